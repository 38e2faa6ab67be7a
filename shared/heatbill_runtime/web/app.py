"""The HTTP application of whichever services run in this process."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from sqlmodel import select
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Cause as Cause
from heatbill_contracts.problems import Refusal, explain
from heatbill_runtime import dead_letters, waiting_work
from heatbill_runtime.access import api as access
from heatbill_runtime.database import Database, Work
from heatbill_runtime.service import Service
from heatbill_runtime.settings import Settings
from heatbill_runtime.web.gate import OPEN, Gate
from heatbill_runtime.web.openapi import document_gate
from heatbill_runtime.web.refusals import refusal, refusal_for
from heatbill_runtime.web.routes import Window, found, transaction

NOT_READY = Code("not_ready", "the database does not answer")
NO_SUCH_LETTER = Code("no_such_dead_letter", "there is no such letter")

KEEPER_OF_ACCESS = "customers"
"""The one service that also serves logins, users and keys."""
Transaction = Annotated[Work, transaction("")]


class Refused(BaseModel):
    """Nothing of the request was stored."""

    problems: list[Cause]


def create_app(database: Database, services: Sequence[Service], settings: Settings | None = None) -> FastAPI:
    # No /docs page: it would load its scripts from another host.
    app = FastAPI(title="heatbill", version=version("heatbill"), docs_url=None, redoc_url=None)
    app.state.database, app.state.settings = database, settings or Settings()
    keeps_access = any(service.name == KEEPER_OF_ACCESS for service in services)
    app.add_middleware(Gate, database=database, keeps_access=keeps_access)
    routers = [service.router for service in services if service.router]
    routers += [_dead_letter_routes(database, services), _waiting_work_routes(database, services)]
    if keeps_access:
        routers.append(access.router)
    for router in routers:
        app.include_router(
            router,
            prefix="/api",
            dependencies=[Depends(HTTPBearer(auto_error=False))],  # for OpenAPI; the gate enforces it
            responses={"4XX": {"model": Refused}},
        )
    for router in filter(None, (service.open_router for service in services)):
        app.include_router(router, prefix=OPEN.rstrip("/"), include_in_schema=False)
    document_gate(app)

    @app.get("/healthz")
    async def health() -> dict[str, str]:
        """200 when the services run and the database answers."""
        try:
            async with database.work("") as work:
                await work.session.exec(select(1))
        except Exception:
            raise HTTPException(503, NOT_READY()) from None
        return {"status": "ready"}

    @app.exception_handler(Refusal)
    async def refused(request: Request, error: Refusal) -> JSONResponse:
        return refusal(422, *error.problems)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        return refusal(422, *explain(error.errors()[:1000]))

    @app.exception_handler(HTTPException)
    async def failed(request: Request, error: HTTPException) -> JSONResponse:
        return refusal_for(error)

    return app


def _waiting_work_routes(database: Database, services: Sequence[Service]) -> APIRouter:
    router = APIRouter(tags=["monitoring"])

    @router.get("/waiting-work")
    async def list_waiting_work(work: Transaction) -> list[waiting_work.WaitingWork]:
        """For each service in this process, how long its oldest work has waited."""
        return [await waiting_work.oldest(database, work.of(service.name)) for service in services]

    return router


def _dead_letter_routes(database: Database, services: Sequence[Service]) -> APIRouter:
    router = APIRouter(prefix="/dead-letters", tags=["dead letters"])

    async def resolve(work: Work, letter_id: UUID, *, replay: bool) -> None:
        found(await dead_letters.resolve_in(work, database, services, letter_id, replay=replay), NO_SUCH_LETTER())

    @router.get("")
    async def list_dead_letters(work: Transaction, window: Window) -> list[dead_letters.DeadLetter]:
        """Of the services in this process, the oldest first."""
        return (await dead_letters.list_in(work, services, window.stop or dead_letters.MAX_LISTED))[window]

    @router.post("/{letter_id}/replay", status_code=204)
    async def replay_dead_letter(letter_id: UUID, work: Transaction) -> None:
        await resolve(work, letter_id, replay=True)

    @router.delete("/{letter_id}", status_code=204)
    async def discard_dead_letter(letter_id: UUID, work: Transaction) -> None:
        await resolve(work, letter_id, replay=False)

    return router
