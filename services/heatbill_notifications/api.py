import asyncio
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, HTTPException, Path, Request, Response

from heatbill_contracts.customers import Email
from heatbill_contracts.values import Id
from heatbill_notifications import login_links, messages, printing
from heatbill_notifications.document import Kind
from heatbill_notifications.mailing import Mailer
from heatbill_notifications.messages import MessageId, Status
from heatbill_notifications.tables import SCHEMA, File, Message, State
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import OwnContract, Page, Paging, Window, found, transaction

router = APIRouter(tags=[SCHEMA])
open_router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]

_PDF: dict[int | str, dict[str, Any]] = {200: {"content": {"application/pdf": {}}}}
_NOT_RENDERED = "it is not rendered yet; ask again in a moment"
_sending: set[asyncio.Task[None]] = set()


@router.get("/messages")
async def list_messages(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[Message]:
    """The documents with the text of their mails."""
    query = messages.Filter(contract_id=contract_id).query()
    return await paging.page(work, query, Message.message_id, lambda row: row)


@router.get("/documents")
async def list_documents(
    paging: Paging,
    work: Transaction,
    contract_id: Id | None = None,
    state: State | None = None,
    kind: Kind | None = None,
) -> Page[Status]:
    query = messages.Filter(contract_id=contract_id, state=state, kind=kind).query()
    return await paging.page(work, query, Message.message_id, Status.model_validate)


@router.post("/documents/send", status_code=202)
async def send_documents(work: Transaction) -> dict[str, int]:
    """The server sends by itself. This ends the pause of the mails that wait for their next try."""
    return {"due": await messages.make_due(work)}


@router.post("/documents/retry", status_code=202)
async def retry_documents(order: messages.Retry, work: Transaction) -> dict[str, int]:
    return {"queued": await messages.retry(work, order)}


@router.get("/documents/{message_id:path}")
async def get_document(message_id: MessageId, work: Transaction) -> Status:
    return found(await messages.status(work, message_id), f"document {message_id}")


@router.get(
    "/document-files/{form}/{message_id:path}",
    response_class=Response,
    responses={200: {"content": {"application/pdf": {}, "application/xml": {}}}},
)
async def download_document(form: Literal["pdf", "xml"], message_id: MessageId, work: Transaction) -> Response:
    """The same bytes every time. `xml` is the XRechnung of a customer with a Leitweg-ID."""
    status = await get_document(message_id, work)
    if (file := await work.session.get(File, message_id)) is None:
        raise HTTPException(409, status.problem or _NOT_RENDERED)
    content = file.pdf if form == "pdf" else found(file.xml, f"XRechnung of {message_id}")
    return _download(content, messages.file_stem(message_id), form)


@router.get("/me/documents")
async def list_own_documents(contract_id: OwnContract, work: Transaction, window: Window) -> list[Status]:
    return (await messages.for_customer(work, contract_id))[window]


@router.get("/me/documents/{message_id:path}", response_class=Response, responses=_PDF)
async def download_own_document(message_id: MessageId, contract_id: OwnContract, work: Transaction) -> Response:
    own = (each for each in await messages.for_customer(work, contract_id) if each.message_id == message_id)
    if found(next(own, None), "such document").sha256 is None:
        raise HTTPException(409, _NOT_RENDERED)
    return await download_document("pdf", message_id, work)


@open_router.post("/login-links", status_code=202)
async def mail_login_links(email: Annotated[Email, Body(embed=True)], request: Request) -> None:
    """The reply is the same, and comes as soon, whether or not a contract has the address."""
    state = request.app.state
    if not state.settings.public_url:
        raise HTTPException(503, "the portal needs HEATBILL_PUBLIC_URL")
    if request.state.is_dry_run:
        return
    _sending.add(task := asyncio.create_task(login_links.send(Mailer(state.database, state.settings), email)))
    task.add_done_callback(_sending.discard)


@router.post("/print-batches", status_code=201)
async def create_print_batch(work: Transaction, duplex: bool = False) -> printing.NewBatch:
    """Put the letters that wait into one PDF, and mark them as printed."""
    return await printing.create(work, duplex=duplex)


@router.get("/print-batches")
async def list_print_batches(work: Transaction, window: Window) -> list[printing.Batch]:
    return (await printing.list_all(work))[window]


@router.get("/print-batches/{number}", response_class=Response, responses=_PDF)
async def download_print_batch(number: Annotated[int, Path(ge=1, lt=2**31)], work: Transaction) -> Response:
    return _download(found(await printing.fetch(work, number), f"print batch {number}"), f"letters-{number}", "pdf")


def _download(content: bytes, stem: str, form: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{form}"'}
    return Response(content, media_type=f"application/{form}", headers=headers)
