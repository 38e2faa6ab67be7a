"""The HTTP application of whichever services run in this process."""

from collections.abc import Sequence
from importlib.metadata import version
from uuid import UUID

from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from sqlmodel import select
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse

from heatbill_contracts.problems import Problem, Refusal, explain
from heatbill_runtime import dead_letters
from heatbill_runtime.database import Database
from heatbill_runtime.service import Service
from heatbill_runtime.web.gate import Gate, refusal
from heatbill_runtime.web.routes import found


class Cause(BaseModel):
    where: str
    cause: str


class Refused(BaseModel):
    """Nothing of the request was stored."""

    problems: list[Cause]


def create_app(database: Database, services: Sequence[Service]) -> FastAPI:
    # No /docs page: it would load its scripts from another host.
    app = FastAPI(title="heatbill", version=version("heatbill"), docs_url=None, redoc_url=None)
    app.state.database = database
    app.add_middleware(Gate, database=database)
    for router in (*(service.router for service in services), _dead_letter_routes(database, services)):
        app.include_router(
            router,
            prefix="/api",
            dependencies=[Depends(HTTPBearer(auto_error=False))],  # for OpenAPI; the gate enforces it
            responses={"4XX": {"model": Refused}},
        )

    @app.get("/healthz")
    async def health() -> dict[str, str]:
        """200 when the services run and the database answers."""
        async with database.work("") as work:
            await work.session.exec(select(1))
        return {"status": "ready"}

    @app.exception_handler(Refusal)
    async def refused(request: Request, error: Refusal) -> JSONResponse:
        return refusal(422, *error.problems)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        return refusal(422, *explain(error.errors()[:1000]))

    @app.exception_handler(HTTPException)
    async def failed(request: Request, error: HTTPException) -> JSONResponse:
        return refusal(error.status_code, Problem("", error.detail), headers=dict(error.headers or {}))

    return app


def _dead_letter_routes(database: Database, services: Sequence[Service]) -> APIRouter:
    router = APIRouter(prefix="/dead-letters", tags=["dead letters"])

    @router.get("")
    async def list_dead_letters() -> list[dead_letters.DeadLetter]:
        return await dead_letters.list_all(database, services)

    @router.post("/{letter_id}/replay", status_code=204)
    async def replay_dead_letter(letter_id: UUID) -> None:
        found(await dead_letters.resolve(database, services, letter_id, replay=True) or None, "such letter")

    @router.delete("/{letter_id}", status_code=204)
    async def discard_dead_letter(letter_id: UUID) -> None:
        found(await dead_letters.resolve(database, services, letter_id, replay=False) or None, "such letter")

    return router
