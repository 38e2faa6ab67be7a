"""How an account stands for the document that billing is about to issue."""

from collections.abc import Container, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal

from heatbill_contracts import InstalmentsTotalled
from heatbill_contracts.customers import Contract
from heatbill_contracts.periods import Closing
from heatbill_contracts.receivables import Instalment, RunningPlan
from heatbill_contracts.standing import Standing
from heatbill_contracts.values import ZERO
from heatbill_pricing.due_dates import due_date
from heatbill_pricing.rules import BillingRules
from heatbill_receivables.account.facts import Billed, Credited, Occasion, Planned, Reversed
from heatbill_receivables.account.items import Advance, Item
from heatbill_receivables.account.plans import demands
from heatbill_receivables.account.state import State
from heatbill_receivables.book import Book

_CLEAR = Standing()
_USUAL_RULES = BillingRules()

Agreed = Container[tuple[str, str]]
"""Contract and item of all that is repaid by transfer, under a repayment agreement."""


def for_heat_bill(
    book: Book | None,
    closing: Closing,
    contract: Contract,
    *,
    direct_debit: bool,
    asked_again: bool,
    agreed: Agreed = (),
    rules: BillingRules = _USUAL_RULES,
) -> InstalmentsTotalled:
    """The book may be changed, and must not be saved."""
    told = {"closing": closing, "contract_id": contract.contract_id}
    if book is None:
        return InstalmentsTotalled(
            **told, instalments=[], account=_CLEAR, direct_debit=direct_debit, asked_again=asked_again
        )
    if book.contract is None or book.contract.ends_on != contract.ends_on:
        book.revise(book.revision, contract)  # A move-out's bill may overtake the news of it.
    day, last_day, occasion = closing.issued_on, closing.billed.last_day, _occasion(closing, contract)
    state = book.state(day)
    items = (_after_bill(item, last_day) for item in _open_items(state, day, rules))
    settles = state.settles(last_day, occasion)
    plan = _running_plan(book, day, (advance for advance in state.paid_ahead() if not settles(advance)))
    if plan and state.unbilled:
        plan = plan.model_copy(update={"demanded_by_reversed": _demanded_by_reversed(state, last_day)})
    account = _standing(book, items, state.credit, agreed)
    if issued_on := book.really_issued_on(day):
        account = account.model_copy(update={"instalments_from": due_date(issued_on, rules)})
    return InstalmentsTotalled(
        **told,
        instalments=[_with_unique_id(paid, book.contract_id) for paid in state.instalments_for(last_day, occasion)],
        account=account,
        documents=documents_of(book),
        left_by_reversed={number: left.worth for number, left in state.unbilled.items()},
        plan=plan,
        direct_debit=direct_debit,
        asked_again=asked_again,
    )


def for_other_document(
    book: Book,
    day: date,
    original_number: str | None,
    credited: Decimal,
    agreed: Agreed = (),
    rules: BillingRules = _USUAL_RULES,
) -> Standing:
    """For a one-off invoice, or for a credit note of so much on that original."""
    state = book.state(day)
    items = [item for item in _open_items(state, day, rules) if item.name != original_number]
    if original := state.items.get(original_number or ""):
        items += _with_conceded_part(original, credited)
        items.sort(key=lambda item: (item.due_on, item.kind != "bill", item.name))
    plan = None if state.keeps_credit else _running_plan(book, day, state.paid_ahead())
    next_instalment = max(ZERO, plan.next_amount - plan.paid_ahead) if plan else ZERO
    account = _standing(book, items, state.credit, agreed, original_number)
    return account.model_copy(update={"next_instalment": next_instalment})


def documents_of(book: Book) -> list[str]:
    facts = (fact for fact in book.facts if isinstance(fact, Billed | Reversed | Credited))
    return [fact.number if isinstance(fact, Reversed) else fact.id for fact in facts]


def _open_items(state: State, issued_on: date, rules: BillingRules) -> list[Item]:
    """The oldest first. An old balance falls due with the document that first asks for it."""
    items = (
        replace(item, due_on=due_date(issued_on, rules)) if item.awaits_bill else item for item in state.open_items()
    )
    return sorted(items, key=lambda item: item.due_on)


def _standing(
    book: Book, items: Iterable[Item], credit: Decimal, agreed: Agreed, original_number: str | None = None
) -> Standing:
    """A connection that was sold to someone else is no matter of the holder's, nor the reverse."""
    of_others = book.bills_to_others()
    unreversed = (replace(item, principal=ZERO) if item.void else item for item in items)
    counted = [item for item in unreversed if item.is_open]
    if original_number in of_others:
        counted, credit = [item for item in counted if item.name == original_number], ZERO
    else:
        counted = [item for item in counted if item.name not in of_others]
    if not (counted or credit):
        return _CLEAR
    undisputed = [item for item in counted if not item.disputed]
    asked = [item for item in undisputed if not _is_in_debit_file(item)]
    return Standing(
        open_items=[item.view() for item in asked],
        credit=credit,
        being_collected=sum((item.total for item in undisputed if _is_in_debit_file(item)), ZERO),
        disputed=sum((item.total for item in counted if item.disputed), ZERO),
        not_collected=[
            item.name
            for item in asked
            if item.collected or not item.collectable or (book.contract_id, item.name) in agreed
        ],
    )


def _is_in_debit_file(item: Item) -> bool:
    return item.collected and not item.came_back_on


def _with_conceded_part(original: Item, credited: Decimal) -> list[Item]:
    """What a credit note takes off a disputed, collected or written-off claim is set against it, and not paid out."""
    restored = min(max(credited - original.principal, ZERO), original.restorable)
    if not (original.disputed or _is_in_debit_file(original)):
        return [replace(original, principal=original.principal + restored)]
    conceded = min(credited, original.principal)
    part = replace(original, principal=conceded + restored, interest=ZERO, fees=ZERO, disputed=False, collected_on=None)
    return [part, replace(original, principal=original.principal - conceded)]


def _after_bill(item: Item, last_day: date) -> Item:
    """A bill takes the place of the unpaid instalments for its days. Their interest and fees stay."""
    return replace(item, principal=ZERO) if item.for_day and item.for_day <= last_day else item


def _running_plan(book: Book, day: date, paid_ahead: Iterable[Advance]) -> RunningPlan | None:
    plans = sorted((fact for fact in book.facts if isinstance(fact, Planned)), key=lambda plan: plan.day)
    if not plans:
        return None
    coming = demands(plans, book.contract.ends_on if book.contract else None)
    demand = next((demand for demand in coming if demand.day > day), None)
    return RunningPlan(
        plan_id=plans[-1].id,
        made_on=plans[-1].day,
        next_due_on=demand.day if demand else None,
        next_amount=demand.plan.amount if demand else ZERO,
        paid_ahead=sum((advance.amount for advance in paid_ahead if demand and advance.may_pay(demand.for_day)), ZERO),
    )


def _demanded_by_reversed(state: State, last_day: date) -> dict[str, Decimal]:
    replaced = {number for number, left in state.unbilled.items() if left.bill.last_day == last_day}
    setters = ((item, state.standing_for(item.plan_id)) for item in state.open_items())
    return {item.name: item.demanded for item, bill in setters if bill and bill.name in replaced}


def _occasion(closing: Closing, contract: Contract) -> Occasion:
    if closing.through and contract.ends_on and contract.ends_on <= closing.through:
        return "move_out"
    return "interim" if closing.billed.last_day < closing.last_day else "period"


def _with_unique_id(instalment: Instalment, contract_id: str) -> Instalment:
    """Billing deducts an id once among all contracts, and many have credit set off on the same day."""
    if not instalment.instalment_id.startswith("credit/"):
        return instalment
    return instalment.model_copy(update={"instalment_id": f"{contract_id}/{instalment.instalment_id}"})
