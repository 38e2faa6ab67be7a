"""Which documents a customer may see: those addressed to them and not kept back, about contracts that they all hold."""

from collections.abc import Mapping, Sequence

from pydantic import ValidationError

from heatbill_contracts.customers import Contract
from heatbill_notifications.document import Document
from heatbill_notifications.repository import contracts, documents
from heatbill_notifications.status import Status
from heatbill_notifications.tables import StoredDocument
from heatbill_runtime.access.holdings import Holding
from heatbill_runtime.database import Work

MAX_LISTED = 500


async def own_documents(work: Work, holdings: Sequence[Holding], contract_ids: Sequence[str]) -> list[Status]:
    """Of these contracts, the newest first."""
    return await _own(work, holdings, await documents.newest_of_contracts(work, contract_ids, MAX_LISTED))


async def own_document(work: Work, holdings: Sequence[Holding], message_id: str) -> Status | None:
    stored = await documents.get(work, message_id)
    return next(iter(await _own(work, holdings, [stored] if stored else [])), None)


def may_see(document: Document, holdings: Mapping[str, Holding], known: Mapping[str, Contract]) -> bool:
    return all(
        contract_id in holdings
        and contract_id in known
        and _is_own(document, holdings[contract_id], known[contract_id])
        for contract_id in document.contract_ids
    )


def _is_own(document: Document, holding: Holding, contract: Contract) -> bool:
    if contract.customer_number != holding.customer_id:  # Our copy still has the holder before.
        return False
    if holding.since and (document.issued_on < holding.since or document.customer_number != holding.customer_id):
        return False
    # A connection may have been sold to a builder under the same contract id, and its documents are theirs.
    return document.customer.is_same_as(contract)


async def _own(work: Work, holdings: Sequence[Holding], candidates: Sequence[StoredDocument]) -> list[Status]:
    held = {holding.contract_id: holding for holding in holdings}
    known = await contracts.by_id(work, held)
    return [
        Status.model_validate(stored).model_copy(update={"problem": None, "code": None, "params": {}})
        for stored in candidates
        if stored.state != "withdrawn" and not stored.hold
        if (document := _parsed(stored)) and may_see(document, held, known)
    ]


def _parsed(stored: StoredDocument) -> Document | None:
    """A damaged one has failed to render, which the clerk sees. Whose it is cannot be told."""
    try:
        return Document.model_validate_json(stored.document, extra="ignore")
    except ValidationError:
        return None
