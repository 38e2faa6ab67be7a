"""Where a payment goes, be it for one contract or for several of a customer's (§ 366 BGB)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from heapq import merge
from itertools import takewhile

from heatbill_contracts.values import ZERO
from heatbill_pricing.rounding import cents
from heatbill_receivables.account import debts, write_offs, years
from heatbill_receivables.account.debts import Debt
from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.facts import Paid, PaidJointly
from heatbill_receivables.account.plans import is_month, month_of
from heatbill_receivables.account.state import Cause
from heatbill_receivables.account.steps import AccountReplay

Payment = Paid | PaidJointly


class _WrittenOff(Debt):
    """The principal that was given up of an item."""


class _Reversed(Debt):
    """What was left to pay of a bill that waits for its replacement."""


def pay(facts: Mapping[AccountReplay, Payment]) -> None:
    """To what it names, else to what has its amount, and then to the oldest due."""
    accounts, payment = list(facts), next(iter(facts.values()))
    left, rest_is_credit = payment.amount, not all(map(is_month, payment.items))
    for debt in _in_turn(facts, payment):
        amount = min(left, debt.total)
        _settle(debt, amount, cause_of(debt.account, payment))
        left -= amount
        if not left:
            return
        rest_is_credit |= _leaves_credit(debt, payment)
    for account, amount in list(_spread(left, accounts, payment)):
        if rest_is_credit or account.is_fully_billed:
            account.state.add_credit(cause_of(account, payment), "bank", amount)
        else:
            account.state.receive_instalment(cause_of(account, payment), "bank", amount, None)


def pass_through(account: AccountReplay, payment: Payment) -> None:
    """One that came back pays nothing. The bank had it in between, unless it was booked by mistake."""
    returned, cause = account.returned[payment.id], cause_of(account, payment)
    if returned.was_mistake:
        return
    account.state.post(cause, "bank", "credit", payment.amount)
    if returned.day <= account.through:
        account.state.post(Cause(returned.day, "payment_returned", cause.reference), "credit", "bank", payment.amount)


def cause_of(account: AccountReplay, payment: Payment) -> Cause:
    """Each share of a joint payment has an id of its own, since billing deducts an instalment's id only once."""
    if isinstance(payment, Paid):
        return Cause(payment.day, "payment", payment.id)
    # With one slash, the share of `Kasse-7` on contract `1` looks like the payment `Kasse-7/1`.
    slashes = "//" if payment.edition >= Edition.PAYMENTS_BY_MEANING else "/"
    return Cause(payment.day, "payment", f"{payment.id}{slashes}{account.contract_id}")


def _in_turn(facts: Mapping[AccountReplay, Payment], payment: Payment) -> Iterable[Debt]:
    """The debts in the order in which they get the money."""
    accounts = list(facts)
    owed = sorted((debt for account in accounts for debt in debts.open_items(account)), key=debts.by_age)
    lost = sorted((debt for account in accounts for debt in _written_off(account)), key=debts.by_age)
    meant = _named(payment, accounts, [*owed, *lost]) if payment.items else []
    payable = [debt for debt in owed if _takes_unnamed_money(debt, facts[debt.account])]
    owed = [debt for debt in payable if not debt.awaits_bill]
    if meant:
        return dict.fromkeys([*meant, *owed])
    coming = _coming(accounts, payment)
    soon = list(takewhile(lambda debt: debt.due_on <= payment.day + debts.NEAR_ITS_DUE_DATE, coming))
    if for_day := years.unbilled_day_meant(payment, accounts, payable):
        return _of_year(for_day, payment, accounts, [*owed, *soon])
    meant = debts.of_amount(payment.amount, payment.day, [*payable, *soon])
    lost = [debt for debt in lost if _takes_unnamed_money(debt, facts[debt.account])]
    if lost and _is_for_something_else(payment, accounts):
        lost = []
    meant = meant or debts.of_amount(payment.amount, payment.day, lost)
    return dict.fromkeys([*meant, *owed, *lost])


def _of_year(for_day: date, payment: Payment, accounts: Sequence[AccountReplay], due: Sequence[Debt]) -> list[Debt]:
    """First the instalments that are open or due soon, if they can be meant. The rest is paid ahead for that day."""
    own = [debt for debt in due if debt.kind == "instalment"]
    if payment.for_year:
        own = [debt for debt in own if debt.name.startswith(f"{payment.for_year}-")]
    elif payment.items:
        own = []
    own = debts.of_amount(payment.amount, payment.day, own) or own
    rest = max(payment.amount - sum(debt.total for debt in own), ZERO)
    return [*own, *(_paid_ahead(account, for_day, share) for account, share in years.shares(rest, for_day, accounts))]


def _leaves_credit(debt: Debt, payment: Payment) -> bool:
    """Several instalments at once are no overpayment. Nor is any, where credit would not pay the next one."""
    if debt.kind != "instalment":
        return True
    is_a_multiple = bool(debt.principal) and payment.amount % debt.principal == 0
    return debt.item is not None and not (is_a_multiple or debt.account.state.keeps_credit)


def _takes_unnamed_money(debt: Debt, payment: Payment) -> bool:
    return not debt.is_disputed and not (isinstance(payment, PaidJointly) and debt.name in payment.spared)


def _is_for_something_else(payment: Payment, accounts: Sequence[AccountReplay]) -> bool:
    """It names other items than the written-off ones, or is an instalment that comes early."""
    return bool(payment.items) or any(debt.comes_to(payment.amount) for debt in _coming(accounts, payment))


def _named(payment: Payment, accounts: Sequence[AccountReplay], items: Sequence[Debt]) -> list[Debt]:
    if isinstance(payment, Paid) and (for_day := payment.instalment_for) and accounts[0].takes_instalment(for_day):
        return [*debts.named([month_of(for_day)], items), _paid_ahead(accounts[0], for_day, payment.amount)]
    candidates = [*items, *(debt for account in accounts for debt in _reversed(account))]
    months_ahead = [name for name in payment.items if is_month(name) and name >= month_of(payment.day)]
    for account in accounts if months_ahead else ():
        coming = debts.coming_instalments(account, payment, less_spare_money=False)
        candidates += takewhile(lambda debt: debt.name <= max(months_ahead), coming)
    found = debts.named(payment.items, sorted(candidates, key=debts.by_age))
    rest = payment.amount - sum(debt.total for debt in found)
    return [*found, *_unplanned(months_ahead, rest, accounts, payment)] if months_ahead and rest > 0 else found


def _unplanned(
    months: Sequence[str], amount: Decimal, accounts: Sequence[AccountReplay], payment: Payment
) -> Iterator[Debt]:
    """Where no plan says how much a month's instalment is, the named months share the amount evenly."""
    if any(account.coming_instalments(payment) for account in accounts):
        return
    keeper = _keeper(accounts)
    first_days = (date.fromisoformat(f"{name}-01") for name in dict.fromkeys(months) if name not in keeper.state.items)
    days = list(filter(keeper.takes_instalment, first_days))
    for index, for_day in enumerate(days):
        share = cents(amount / (len(days) - index))
        amount -= share
        yield _paid_ahead(keeper, for_day, share)


def _settle(debt: Debt, amount: Decimal, cause: Cause) -> None:
    state = debt.account.state
    match debt:
        case _Reversed():
            state.unbilled[debt.name].money += amount
            state.post(cause, "bank", "credit", amount)
        case _WrittenOff(item=item) if item:
            write_offs.restore(state, item, amount, cause.day)
            state.pay_principal(cause, "bank", amount, item)
        case Debt(item=item) if item:
            state.pay(cause, "bank", amount, [item])
        case _:
            state.receive_instalment(cause, "bank", amount, debt.for_day)


def _spread(
    amount: Decimal, accounts: Sequence[AccountReplay], payment: Payment
) -> Iterator[tuple[AccountReplay, Decimal]]:
    """What is left over is kept where the next instalments will need it."""
    for debt in _coming(accounts, payment) if len(accounts) > 1 else ():
        share = min(amount, debt.total)
        amount -= share
        yield debt.account, share
    yield _keeper(accounts), amount


def _keeper(accounts: Sequence[AccountReplay]) -> AccountReplay:
    """The first contract that still runs."""
    return next((account for account in accounts if not account.is_fully_billed), accounts[0])


def _coming(accounts: Sequence[AccountReplay], payment: Payment) -> Iterator[Debt]:
    """The next first. They are worked out only as far as they are read."""
    coming = (debts.coming_instalments(account, payment) for account in accounts if account.plans)
    return iter(merge(*coming, key=debts.by_age))


def _paid_ahead(account: AccountReplay, for_day: date, amount: Decimal) -> Debt:
    return Debt(account, month_of(for_day), "instalment", for_day, amount, amount, for_day=for_day)


def _written_off(account: AccountReplay) -> Iterator[Debt]:
    for item in account.state.items.values():
        if item.written_off and (amount := item.restorable):
            yield _WrittenOff(account, item.name, item.kind, item.due_on, amount, amount, item=item)


def _reversed(account: AccountReplay) -> Iterator[Debt]:
    for number, kept in account.state.unbilled.items():
        if not kept.is_released:
            item = account.state.items[number]
            unpaid = max(item.gross - kept.worth, ZERO)
            yield _Reversed(account, number, "bill", item.due_on, unpaid, unpaid, item=item)
