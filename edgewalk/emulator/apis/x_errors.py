"""The bodies of X's errors, including those that it sends under status 200."""

from typing import Any

from edgewalk.emulator.messages import Response, json_response
from edgewalk.emulator.settings import EmulatorSettings


def plain(status: int, title: str) -> Response:
    body = {"title": title, "detail": title, "type": "about:blank", "status": status}
    return json_response(body, status)


def invalid(settings: EmulatorSettings, parameter: str, value: str, problem: str) -> Response:
    message = f"The `{parameter}` query parameter value [{value}] {problem}"
    detail = "One or more parameters to your request was invalid."
    body = _problem(settings, "invalid-request", "Invalid Request", detail)
    errors = [{"parameters": {parameter: [value]}, "message": message}]
    return json_response({"errors": errors, **body}, 400)


def no_credit(settings: EmulatorSettings) -> Response:
    if settings.other_forms:
        body = _problem(settings, "credits", "CreditsDepleted", "Your account has no credits.")
        return json_response({"account_id": 1, **body}, 402)
    body = _problem(settings, "credits-depleted", "Payment Required", "credits depleted")
    return json_response({**body, "status": 402}, 402)


def cap_reached(settings: EmulatorSettings) -> Response:
    if settings.cap_reached == "usage":
        detail = "Usage cap exceeded: Monthly product cap"
        body = _problem(settings, "usage-capped", "UsageCapExceeded", detail)
        return json_response({**body, "period": "Monthly", "scope": "Product"}, 429)
    if settings.cap_reached == "spend":
        detail = "Your monthly spend cap has been reached."
        body = _problem(settings, "spend-cap-reached", "Forbidden", detail)
        return json_response({**body, "status": 403}, 403)
    body = _problem(settings, "client-forbidden", "Client Forbidden", "Not in this app's plan.")
    enrolment = {"reason": "client-not-enrolled", "required_enrollment": "Appropriate Level"}
    return json_response({"client_id": "1", **body, **enrolment}, 403)


def about_user(
    settings: EmulatorSettings, state: str, parameter: str, value: str
) -> dict[str, Any]:
    subject = {"value": value, "resource_id": value, "parameter": parameter}
    subject["resource_type"] = "user"
    if state == "protected":
        detail = f"Sorry, you are not authorized to see the user with {parameter}: [{value}]."
        body = _problem(settings, "not-authorized-for-resource", "Authorization Error", detail)
        return {**subject, **body, "section": "data"}
    if state == "suspended":
        title, detail = "Forbidden", f"User has been suspended: [{value}]."
    else:
        title, detail = "Not Found Error", f"Could not find user with {parameter}: [{value}]."
    return subject | _problem(settings, "resource-not-found", title, detail)


def about_pinned_post(settings: EmulatorSettings) -> dict[str, Any]:
    detail = "Could not find tweet with pinned_tweet_id: [20]."
    subject = {"value": "20", "resource_id": "20", "parameter": "pinned_tweet_id"}
    subject["resource_type"] = "tweet"
    return subject | _problem(settings, "resource-not-found", "Not Found Error", detail)


def _problem(settings: EmulatorSettings, slug: str, title: str, detail: str) -> dict[str, str]:
    host = "api.x.com" if settings.other_forms else "api.twitter.com"
    return {"title": title, "detail": detail, "type": f"https://{host}/2/problems/{slug}"}
