"""Instalments that customers asked for, and a clerk has granted."""

from heatbill_contracts import InstalmentGranted
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import NO_SUCH_CONTRACT, Refusal
from heatbill_pricing.instalments import pays_instalments
from heatbill_receivables import books, instalment_invoices, instalments
from heatbill_receivables.account.facts import Planned
from heatbill_runtime.database import Work

_AS_ASKED = Code("plan_as_asked", "the customer's request in the portal")


async def plan_instalments(work: Work, events: list[InstalmentGranted]) -> None:
    """A contract that has stopped paying instalments since the grant gets none."""
    async with books.changing(work, {event.contract_id for event in events}) as accounts:
        for event in events:
            book, plan_id = accounts.get(event.contract_id), f"request/{event.request_id}"
            if book is None:
                raise Refusal(NO_SUCH_CONTRACT(contract_id=event.contract_id))
            if pays_instalments(book.known_contract) and not book.has(Planned, plan_id):
                day = book.group.today or event.day
                notice = instalments.plan(book, plan_id, day, event.amount, _AS_ASKED(), work.utility)
                await instalment_invoices.announce(work, [notice], accounts)
