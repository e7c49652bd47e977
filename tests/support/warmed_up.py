"""What a resumed job would load, for the server that forks the processes which tests kill."""

import psycopg  # noqa: F401
import scipy.special  # noqa: F401

import edgewalk.crawler.sources.x_client
import edgewalk.jobs.api  # noqa: F401
from edgewalk.estimators.collection.tally import Tally

Tally(grows=True).add("a", ["b"], ())
