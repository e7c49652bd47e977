"""Requests made up from the OpenAPI document, both valid and not."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.support.service import EDGES

CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]
EXAMPLES = {True: 15, False: 4}  # By whether the operation takes a body.


def aim_at_what_exists(case):
    """Made-up names would stop nearly every request at a 404."""
    if "name" in (case.path_parameters or {}):
        case.path_parameters["name"] = "spare.csv" if "graphs" in case.path else "job"
    if isinstance(case.body, dict) and "source" in case.body:
        case.body["source"] = "upload:edges.csv"
    if case.path == "/api/edge" and isinstance(case.body, dict):
        case.body["u"], case.body["v"] = EDGES.splitlines()[1].split(",")


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode), ids=lambda mode: mode.value)
def test_no_request_gives_a_5xx_or_breaks_a_worker(serve, postgres, mode):
    # Postgres is the stricter about text and numbers.
    service = serve(postgres.new_database(), max_budget=40, max_wait=1)
    service.finished("job")
    service.upload("spare.csv")
    schema = schemathesis.openapi.from_dict(service.ask("GET", "/openapi.json"))
    operations = [each.ok() for each in schema.get_all_operations()]
    statuses = set()

    def fuzz(operation):
        @settings(
            max_examples=EXAMPLES[bool(operation.body)],
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(case=operation.as_strategy(generation_mode=mode), is_aimed=st.integers(0, 3))
        def send(case, is_aimed):
            if is_aimed:
                aim_at_what_exists(case)
            statuses.add(case.call_and_validate(base_url=service.url, checks=CHECKS).status_code)
            service.run_due_jobs()

        send()

    for operation in sorted(operations, key=lambda each: each.method == "delete"):
        # Any text is a valid name, so only a body or a query can be wrong.
        if mode.is_positive or operation.query or operation.body:
            fuzz(operation)

    assert statuses >= ({200, 201, 404} if mode.is_positive else {404, 422})
    messages = [job["message"] for job in service.ask("GET", "/api/jobs?limit=1000")["jobs"]]
    assert not [message for message in messages if "unexpected" in (message or "")]
