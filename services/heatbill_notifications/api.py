import asyncio
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, HTTPException, Path, Query, Request, Response

from heatbill_contracts.customers import Email
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import checked
from heatbill_contracts.values import Day, Id, Period
from heatbill_notifications import (
    bill_readings,
    login_links,
    outgoing_api,
    paper_api,
    portal,
    printing,
    rendering,
    resending,
    sheet_usage_api,
    trial_mail,
)
from heatbill_notifications.document import Kind
from heatbill_notifications.file_names import file_stem
from heatbill_notifications.repository import documents, print_batches, queue
from heatbill_notifications.status import WITHDRAWN, Filter, MessageId, Retry, Status
from heatbill_notifications.tables import SCHEMA, State, StoredDocument
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import Calling, OwnContract, Page, Paging, Window, found, transaction

_NOT_FOUND = Code("document_not_found", "there is no document {message_id}")
_NOT_YOURS = Code("not_your_document", "there is no such document")
_NO_XRECHNUNG = Code("no_xrechnung", "there is no XRechnung of {message_id}")
_NO_PLAN_XML = Code("no_plan_e_invoice", "there is no e-invoice for instalments with {message_id}")
_NOT_RENDERED = Code("document_not_rendered", "it is not rendered yet; ask again in a moment")
_NO_PUBLIC_URL = Code("login_mail_needs_public_url", "the portal needs HEATBILL_PUBLIC_URL")

router = APIRouter(tags=[SCHEMA])
router.include_router(sheet_usage_api.router)
router.include_router(trial_mail.router)
router.include_router(outgoing_api.router)
router.include_router(paper_api.router)
router.include_router(bill_readings.router)
open_router = APIRouter()
Transaction = Annotated[Work, transaction(SCHEMA)]

_PDF: dict[int | str, dict[str, Any]] = {200: {"content": {"application/pdf": {}}}}
_sending: set[asyncio.Task[None]] = set()


@router.get("/messages")
async def list_messages(paging: Paging, work: Transaction, contract_id: Id | None = None) -> Page[StoredDocument]:
    """The documents with the text of their mails."""
    query = documents.query(Filter(contract_id=contract_id))
    page = await paging.page(work, query, StoredDocument.message_id, lambda row: row)
    await rendering.word_ahead(work, page.items)
    return page


@router.get("/documents")
async def list_documents(
    paging: Paging,
    work: Transaction,
    contract_id: Id | None = None,
    state: State | None = None,
    kind: Kind | None = None,
    customer_id: Id | None = None,
    enclosed: Annotated[bool, Query(description="False leaves out the bills that go with a cover page.")] = True,
    contract_ids: Annotated[Sequence[Id], Query(max_length=100, description="Any of these.")] = (),
    first_day: Annotated[Day | None, Query(description="With `last_day`: those that this run holds.")] = None,
    last_day: Day | None = None,
    newest_first: bool = False,
) -> Page[Status]:
    """A letter about several contracts is listed for each. A customer's include the earlier ones of their contracts."""
    wanted = Filter(
        customer_id=customer_id,
        contract_id=contract_id,
        contract_ids=contract_ids,
        held_in=checked(Period, first_day=first_day, last_day=last_day) if first_day or last_day else None,
        state=state,
        kind=kind,
        enclosed=enclosed,
    )
    if not newest_first:
        return await paging.page(work, documents.query(wanted), StoredDocument.message_id, Status.model_validate)
    newest = await documents.newest_first(work, wanted, paging.after, paging.limit + 1)
    return Page.of([Status.model_validate(stored) for stored in newest], paging.limit, lambda status: status.message_id)


@router.post("/documents/send", status_code=202)
async def send_documents(work: Transaction) -> dict[str, int]:
    """The server sends by itself. This ends the pause of the mails that wait for their next try."""
    return {"due": await queue.make_due(work)}


@router.post("/documents/retry", status_code=202)
async def retry_documents(order: Retry, work: Transaction) -> dict[str, int]:
    return {"queued": await resending.retry(work, order)}


@router.get("/documents/{message_id:path}")
async def get_document(message_id: MessageId, work: Transaction) -> Status:
    return found(await documents.status(work, message_id), _NOT_FOUND(message_id=message_id))


@router.get(
    "/document-files/{form}/{message_id:path}",
    response_class=Response,
    responses={200: {"content": {"application/pdf": {}, "application/xml": {}}}},
)
async def download_document(
    form: Literal["pdf", "xml", "plan-xml"], message_id: MessageId, work: Transaction
) -> Response:
    """The same bytes every time. `xml` is the XRechnung of a customer with a Leitweg-ID.

    `plan-xml` is the e-invoice of the instalment plan on a business's bill.
    """
    status = await get_document(message_id, work)
    if (file := await documents.file(work, message_id)) is None:
        if status.state == "withdrawn":
            raise HTTPException(409, WITHDRAWN(message_id=message_id))
        raise HTTPException(409, Message.within(status, "problem") or _NOT_RENDERED())
    if form == "plan-xml":
        plan_xml = found(file.plan_xml, _NO_PLAN_XML(message_id=message_id))
        return _download(plan_xml, f"{file_stem(message_id)}.Abschlagsplan", "xml")
    content = file.pdf if form == "pdf" else found(file.xml, _NO_XRECHNUNG(message_id=message_id))
    return _download(content, file_stem(message_id), form)


@router.get("/me/documents")
async def list_own_documents(
    caller: Calling, chosen: OwnContract, work: Transaction, window: Window, contract_id: Id | None = None
) -> list[Status]:
    """Of the contract that is named, or else of all that the customer holds."""
    contract_ids = [chosen] if contract_id else [holding.contract_id for holding in caller.holdings]
    return (await portal.own_documents(work, caller.holdings, contract_ids))[window]


@router.get("/me/documents/{message_id:path}", response_class=Response, responses=_PDF)
async def download_own_document(message_id: MessageId, caller: Calling, _: OwnContract, work: Transaction) -> Response:
    own = found(await portal.own_document(work, caller.holdings, message_id), _NOT_YOURS())
    if own.sha256 is None:
        raise HTTPException(409, _NOT_RENDERED())
    return await download_document("pdf", message_id, work)


@open_router.post("/login-links", status_code=202)
async def mail_login_links(email: Annotated[Email, Body(embed=True)], request: Request) -> None:
    """The reply is the same, and comes as soon, whether or not a customer has the address."""
    state = request.app.state
    if not state.settings.public_url:
        raise HTTPException(503, _NO_PUBLIC_URL())
    if request.state.is_dry_run:
        return
    _sending.add(task := asyncio.create_task(login_links.send(state.database, state.settings, email)))
    task.add_done_callback(_sending.discard)


@router.post("/print-batches", status_code=201)
async def create_print_batch(work: Transaction, duplex: bool = False) -> printing.NewBatch:
    """Put the letters that wait into one PDF, and mark them as printed."""
    return await printing.create(work, duplex=duplex)


@router.get("/print-batches")
async def list_print_batches(work: Transaction, window: Window) -> list[print_batches.Batch]:
    return (await print_batches.list_all(work))[window]


@router.get("/print-batches/{number}", response_class=Response, responses=_PDF)
async def download_print_batch(number: Annotated[int, Path(ge=1, lt=2**31)], work: Transaction) -> Response:
    pdf = found(await print_batches.pdf_of(work, number), printing.NO_SUCH_PRINT_BATCH(number=number))
    return _download(pdf, f"letters-{number}", "pdf")


def _download(content: bytes, stem: str, form: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{form}"'}
    return Response(content, media_type=f"application/{form}", headers=headers)
