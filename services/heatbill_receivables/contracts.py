"""The copy of each contract that an account needs: whom to write to, the mandate, and when supply ends."""

from collections.abc import Sequence

from sqlmodel import select

from heatbill_contracts.customers import Contract
from heatbill_receivables import books, matching, payments
from heatbill_receivables.tables import Reference, StoredAccount
from heatbill_runtime.columns import among
from heatbill_runtime.database import Work

UNNUMBERED = 0
"""The revision of a contract that came by another way than `contract.recorded`. Any numbered one replaces it."""


async def note(work: Work, contracts: Sequence[tuple[int, Contract]]) -> None:
    latest = {
        contract.contract_id: (revision, contract) for revision, contract in sorted(contracts, key=lambda each: each[0])
    }
    query = select(StoredAccount.contract_id, StoredAccount.revision).where(among(StoredAccount.contract_id, latest))
    known = dict((await work.session.exec(query)).all())
    if all(revision <= known.get(each, -1) for each, (revision, _) in latest.items()):
        return  # as in nearly every run, which then needs no turn
    await books.create(work, latest)
    newer = {each: latest[each] for each, revision in await work.session.exec(query) if latest[each][0] > revision}
    if not newer:
        return
    async with books.changing(work, newer) as accounts:
        for contract_id, book in accounts.items():
            book.revision, book.contract = newer[contract_id]
    references = [
        {"key": key, "contract_id": contract.contract_id, "name": contract.name}
        for _, contract in newer.values()
        for key in matching.keys_of(contract)
    ]
    await work.upsert(Reference, references)
    await payments.book_waiting_for(work, newer)
