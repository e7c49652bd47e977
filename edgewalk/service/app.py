"""The web application: the API, the dashboard, and the checks in front of both."""

from importlib import resources
from pathlib import PurePath

import anyio
from fastapi import APIRouter, Depends, FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from fastapi.security import HTTPBearer
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel
from sqlalchemy import exc

from edgewalk import __version__
from edgewalk.crawler.limits.meter import MICRODOLLARS
from edgewalk.errors import EdgewalkError
from edgewalk.service.auth.guard import Guard
from edgewalk.service.auth.sessions import Sessions
from edgewalk.service.auth.sign_in import sign_in_routes
from edgewalk.service.control import Control
from edgewalk.service.metrics import Stopwatch, make_registry
from edgewalk.service.problems import explain_failures, problem
from edgewalk.service.refusals import MissingError
from edgewalk.service.routes import forms as form_routes
from edgewalk.service.routes import graphs as graph_routes
from edgewalk.service.routes import jobs as job_routes
from edgewalk.service.routes.routing import PROBLEMS, Service
from edgewalk.service.sources import Offer, check_sources, offers
from edgewalk.service.spending import committed_microdollars
from edgewalk.storage.jobs import list_jobs

_SLOW_REQUESTS_AT_ONCE = 4
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}

_router = APIRouter(tags=["service"])
_health = APIRouter(tags=["service"])


class Health(BaseModel):
    status: str = "ok"


class ServiceFacts(BaseModel):
    version: str
    has_token: bool
    sources: list[Offer]
    max_budget: int
    max_upload_bytes: int
    ceiling_usd: float
    committed_usd: float
    """Spent, or set aside for work under way."""


def make_app(control: Control) -> FastAPI:
    settings = control.settings
    check_sources(settings)
    app = FastAPI(
        title="edgewalk",
        version=__version__,
        summary="Submit crawls of social networks, and watch their estimates converge.",
        responses=PROBLEMS,
        generate_unique_id_function=lambda route: route.name,
        # These two pages load their scripts from another site.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    sessions = Sessions(settings.token)
    app.state.control, app.state.registry = control, make_registry(control)
    app.state.slow_lane = anyio.CapacityLimiter(_SLOW_REQUESTS_AT_ONCE)
    # The guard checks the token. This only declares it in the OpenAPI document.
    declared = [Depends(HTTPBearer(auto_error=False))] if settings.token else []
    for router in (job_routes.router, graph_routes.router, form_routes.router, _router):
        app.include_router(router, dependencies=declared)
    for router in (_health, sign_in_routes(sessions), _dashboard()):
        app.include_router(router)
    explain_failures(app)
    app.add_middleware(Guard, settings=settings, sessions=sessions)
    app.add_middleware(Stopwatch, registry=app.state.registry)
    return app


@_health.head("/healthz", response_model=None, include_in_schema=False)
@_health.get("/healthz", response_model=Health)
def check_health(service: Service) -> Health | Response:
    """Whether the service can read its database. Needs no token."""
    try:
        with service.database.read() as connection:
            list_jobs(connection, limit=1)
    except (EdgewalkError, exc.TimeoutError):
        # Anyone may ask, so the database's address is left out.
        return problem(503, "The database cannot be used just now.")
    return Health()


@_router.get("/metrics", response_class=PlainTextResponse)
def show_metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)


@_router.get("/api/service")
def describe_service(service: Service) -> ServiceFacts:
    """The sources on offer, and the operator's limits."""
    settings = service.settings
    with service.database.read() as connection:
        committed = committed_microdollars(connection)
    return ServiceFacts(
        version=__version__,
        has_token=settings.token is not None,
        sources=offers(service.database, settings),
        max_budget=settings.max_budget,
        max_upload_bytes=settings.upload_bytes,
        ceiling_usd=settings.max_cost,
        committed_usd=committed / MICRODOLLARS,
    )


def _dashboard() -> APIRouter:
    """Its few files are read once, so no request ever reaches the file system."""
    router = APIRouter(include_in_schema=False)
    folder = resources.files("edgewalk.service") / "static"
    files = {
        file.name: (file.read_bytes(), media_type)
        for file in folder.iterdir()
        if (media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix))
    }

    @router.get("/static/{name}")
    async def static_file(name: str) -> Response:
        if name not in files:
            raise MissingError("The dashboard has no such file.")
        return Response(files[name][0], media_type=files[name][1])

    @router.get("/")
    async def dashboard() -> Response:
        return await static_file("index.html")

    return router
