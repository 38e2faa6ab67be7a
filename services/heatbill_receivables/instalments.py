"""Setting an instalment plan: at a contract's start, or by a clerk. A bill sets its own."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from heatbill_contracts import InstalmentsPlanned
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import ZERO
from heatbill_pricing.due_dates import due_date, instalment_days
from heatbill_pricing.hold import Hold
from heatbill_pricing.instalment_invoices import for_plan
from heatbill_pricing.instalments import first_instalment
from heatbill_pricing.instalments import per_year as instalments_per_year
from heatbill_pricing.rounding import whole
from heatbill_pricing.segments import PriceBasis
from heatbill_pricing.sheets import Sheet
from heatbill_receivables.account.facts import Planned
from heatbill_receivables.account.plans import demands
from heatbill_receivables.book import Book, late_terms
from heatbill_utility import Utility

_AT_START = Code("plan_at_start", "the contract's start")
_NO_MORE = Code("plan_ended", "the contract no longer pays instalments")


def plan_first(book: Book, day: date, sheets: Mapping[str, Sheet], utility: Utility) -> InstalmentsPlanned:
    contract = book.known_contract
    amount = contract.instalment
    if amount is None:
        capacity_kw = contract.on(max(day, contract.starts_on)).capacity_kw
        kwh = whole(contract.expected_kwh or capacity_kw * (utility.receivables.full_load_hours or 0))
        versions = {sheet_id: sheet.versions for sheet_id, sheet in sheets.items()}
        try:
            basis = PriceBasis.among(versions, contract, book.group.rates.vat, utility.billing)
            amount = first_instalment(contract, kwh, basis, day)
        except Hold as hold:
            raise Refusal(Message.of(hold)) from None
    return plan(book, "start", day, amount, _AT_START(), utility)


def end_plan(book: Book, plan_id: str, day: date, utility: Utility) -> list[InstalmentsPlanned]:
    """Stops the plan that runs on that day, if any. The notice is for a customer with a standing order."""
    running = book.last_plan(day)
    if book.contract is None or not (running and running.amount) or book.has(Planned, plan_id):
        return []
    return [plan(book, plan_id, day, ZERO, _NO_MORE(), utility)]


def plan(
    book: Book,
    plan_id: str,
    day: date,
    amount: Decimal,
    reason: Message,
    utility: Utility,
    per_year: int | None = None,
    since: date = date.min,
) -> InstalmentsPlanned:
    """Nothing falls due sooner after the notice than a bill would, unless it is less than before."""
    contract, rules, before = book.known_contract, utility.billing, book.last_plan()
    if not amount:  # A stop holds from the next month, in whichever months the old plan asked.
        per_year = rules.instalments_per_year
    per_year = per_year or instalments_per_year(contract, rules)
    earliest = day if before and amount <= before.amount else due_date(day, rules)
    taken_over_on = book.takeover.taken_over_on if book.takeover else date.min
    _, first_due_on = next(instalment_days(max(since, earliest, contract.starts_on, taken_over_on), rules, per_year))
    late = late_terms(contract.consumer, utility.receivables)
    fact = Planned(
        id=plan_id,
        day=day,
        first_due_on=first_due_on,
        amount=amount,
        rules=rules,
        per_year=per_year,
        late=late,
        reason=reason,
        **reason.coded,
    )
    book.add(fact)
    return notice(book, fact, day, first_due_on)


def next_due_on(book: Book, planned: Planned, since: date) -> date | None:
    """The plan's first due day from that day on. None if the plan or the contract has ended by then."""
    coming = (demand.day for demand in demands([planned], book.known_contract.ends_on))
    return next((day for day in coming if day >= since), None)


def notice(book: Book, planned: Planned, day: date, first_due_on: date) -> InstalmentsPlanned:
    """Of the plan's instalments from that one on. `instalment_invoices.announce` gives its invoice a number."""
    contract, rules = book.known_contract, planned.rules
    per_year = planned.per_year or rules.instalments_per_year
    invoice = for_plan(None, planned.amount, first_due_on, per_year, contract, rules, book.group.rates.vat)
    return InstalmentsPlanned(
        contract_id=book.contract_id,
        customer=contract.customer,
        supply_address=contract.supply_address,
        issued_on=day,
        plan_id=planned.id,
        amount=planned.amount,
        per_year=per_year,
        due_on=invoice.due_on if invoice else [],
        invoice=invoice,
    )
