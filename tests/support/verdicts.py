"""A stored job whose verdicts and figures the test chooses."""

import networkx as nx

import edgewalk
from edgewalk.jobs.run.publishing import store_estimates
from edgewalk.storage import jobs
from edgewalk.storage.database import Database


def edited_job(name, edit, db=None):
    """It has converged in everything, until ``edit`` changes its stored document."""
    options = {"measure": ["degree", "edgecut", "homophily:club"], "by": "club", "seed": 1}
    edgewalk.estimate(nx.karate_club_graph(), name=name, steps=60, db=db, **options)
    with Database(db) as database, database.write() as connection:
        job = jobs.get_job(connection, name).id
        found = jobs.get_estimates(connection, job)
        found |= {"converged": True, "notices": [], "warnings": [], "checks": []}
        for each in every_estimate(found):
            each["converged"] = True
        edit(found)
        store_estimates(connection, job, found, None)
    return edgewalk.show(name, db=db)


def every_estimate(found):
    yield from found["estimates"].values()
    for group in found["groups"].values():
        yield from (group["share"], *group["estimates"].values())


def partly_ready(found):
    """A secondary estimate and one of a group's are not, and a difference almost leaves out 0."""
    found["estimates"]["meeting_chance"]["converged"] = False
    found["groups"]["Officer"]["estimates"]["mean_degree"]["converged"] = False
    found["groups"]["Mr. Hi"]["share"] |= {"value": 0.6, "low": 0.5, "high": 0.7}
    found["groups"]["Officer"]["share"] |= {"value": 0.4, "low": 0.3, "high": 0.5}
    gap = {"first": "Officer", "second": "Mr. Hi", "value": 41.5, "low": -0.26, "high": 84.1}
    found["differences"] = [{"estimate": "mean_degree", **gap}]
