"""The route by which each service gives out what it holds about a person."""

from typing import Annotated

from fastapi import APIRouter

from heatbill_contracts.privacy import NamedSubject
from heatbill_runtime.database import Work
from heatbill_runtime.personal_data import Export, PersonalData
from heatbill_runtime.web.routes import SECRET_BODY, SECRET_REPLY, transaction


def export_router(held: PersonalData) -> APIRouter:
    router = APIRouter(tags=[held.service])

    @router.post(f"/personal-data/{held.service}", dependencies=[SECRET_BODY, SECRET_REPLY])
    async def export_personal_data(subject: NamedSubject, work: Annotated[Work, transaction(held.service)]) -> Export:
        """What this service holds about the person that `GET /data-subjects` gives. It changes nothing."""
        return await held.export(work, subject)

    return router
