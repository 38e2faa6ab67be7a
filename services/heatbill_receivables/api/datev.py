from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Response

from heatbill_contracts.values import BERLIN
from heatbill_receivables import datev_debtors
from heatbill_receivables.tables import SCHEMA
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction
from heatbill_utility.datev import MEDIA_TYPE

router = APIRouter()


@router.get("/datev-debtors", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def download_debtors(work: Annotated[Work, transaction(SCHEMA)]) -> Response:
    """Each debtor account with its customer's name and address, as DATEV imports them."""
    headers = {"Content-Disposition": f'attachment; filename="{datev_debtors.FILE_NAME}"'}
    return Response(await datev_debtors.file(work, datetime.now(BERLIN)), media_type=MEDIA_TYPE, headers=headers)
