"""What a bill does to an account, and what a credit note or its reversal undoes."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from heatbill_contracts.billing import VatTotal
from heatbill_contracts.values import ZERO
from heatbill_pricing.vat import summed
from heatbill_receivables.account import write_offs
from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.facts import Billed, Credited, Reversed
from heatbill_receivables.account.items import Advance, Item, Unbilled
from heatbill_receivables.account.state import Cause, State


def charge(state: State, item: Item, bill: Billed) -> None:
    """A heat bill deducts the instalments that were received, and takes the place of those that were not.

    What was received is taken from the replay and not from the bill, so the account is right
    also when a payment turns up late, or comes back after the bill has deducted it.
    """
    item.principal, item.vat_totals = bill.gross, bill.vat_totals
    state.post(Cause(bill.day, "bill", bill.id), "principal", "sales", item.principal, item)
    if bill.last_day or bill.is_one_off:  # A connection's invoice does not show the account.
        state.credit_since = bill.day
    original = state.unbilled.get(bill.replaces or "")
    is_repeat = original is not None and original.bill.supplied == bill.supplied
    advances = _take_over(state, item, bill, is_repeat)
    if bill.last_day is None:
        item.collectable &= bill.is_one_off  # The mandate is the heat customer's, and not for a connection.
    elif not is_repeat:
        _replace_instalments(state, bill, bill.last_day)
        settles = state.settles(bill.last_day, bill.occasion)
        advances += filter(settles, state.advances)
        state.advances = [advance for advance in state.advances if not settles(advance)]
    if bill.instalment is not None:
        _lower_instalments(state, item, bill.instalment)
    cause = Cause(bill.day, "instalments_deducted", bill.id)
    for advance in advances:
        item.deducted.append(advance.copy(advance.amount, advance.vat))
        part = advance.take(min(advance.amount, item.principal))
        item.principal -= part.amount
        late = _received_after_supply(advance, bill)
        state.post(cause, part.account, "principal", part.amount, item, (part.vat_percent, part.vat), late)
        state.post(cause, advance.account, "credit", advance.amount, None, (advance.vat_percent, advance.vat), late)
        state.credit += advance.amount


def credit(state: State, item: Item, note: Credited) -> None:
    """It lowers what is open of its bill, then what was written off. What had been paid becomes credit."""
    write_offs.restore(state, item, min(max(note.gross - item.principal, ZERO), item.restorable), note.day)
    cause, unpaid = Cause(note.day, "reversal", note.id), min(note.gross, item.principal)
    state.post(cause, "principal", "sales", -note.gross, item)
    state.post(cause._replace(kind="set_off"), "principal", "credit", note.gross - unpaid, item)
    item.principal -= unpaid
    state.credit += note.gross - unpaid
    taken_back = (VatTotal(percent=total.percent, net=-total.net, vat=-total.vat) for total in note.vat_totals)
    item.vat_totals = summed([*item.vat_totals, *taken_back])


def reverse(state: State, bill: Billed, reversal: Reversed) -> None:
    """The bill, its credit notes, its deductions and any write-off are taken back as posted, on the reversal's day."""
    item, cause = state.items[bill.id], Cause(reversal.day, "reversal", reversal.number)
    state.post(cause, "principal", "sales", -item.gross, item)
    money = item.gross - item.principal
    deduction = cause._replace(kind="instalments_deducted")
    for advance in item.deducted:
        tax, late = (advance.vat_percent, -advance.vat), _received_after_supply(advance, bill)
        state.post(deduction, advance.account, "principal", -advance.amount, item, tax, late)
        money -= advance.amount
    for amount, percent, vat in item.written_off:
        state.post(cause._replace(kind="write_off"), "bad_debts", "principal", -amount, item, (percent, -vat))
        money -= amount
    state.post(cause._replace(kind="set_off"), "principal", "credit", money, item)
    unspent = min(state.credit, max(-money, ZERO))  # of the credit that the bill gave
    item.principal, item.written_off, state.credit = ZERO, [], state.credit - unspent
    state.unbilled[bill.id] = Unbilled(bill, reversal.day, money + unspent, item.deducted)
    if bill.is_one_off:  # Nothing replaces it.
        release(state, bill.id)


def release(state: State, number: str) -> None:
    """No bill has come in time, so what was paid on the reversed one is credit like any other."""
    if left := state.unbilled.get(number):
        paid = max(left.money, ZERO)
        left.money, left.is_released, state.credit = left.money - paid, True, state.credit + paid


def _received_after_supply(advance: Advance, bill: Billed) -> date | None:
    """The journal books a bill back to its last day of supply, and cannot deduct there what came in later."""
    if bill.edition < Edition.LATE_INSTALMENTS_APART or bill.supplied is None:
        return None
    return advance.paid_on if advance.paid_on > bill.supplied.last_day else None


def _take_over(state: State, item: Item, bill: Billed, is_repeat: bool) -> list[Advance]:
    """What reversed bills have left to this one: their money is settled, and their instalments are returned."""
    advances: list[Advance] = []
    for number, left in list(state.unbilled.items()):
        is_of_period = bill.period_starts_on is not None and bill.period_starts_on == left.bill.period_starts_on
        if number == bill.replaces or (is_of_period and not is_repeat):
            del state.unbilled[number]
            state.items[number].replaced_by = bill.id
            state.post(Cause(bill.day, "set_off", number), "credit", "principal", left.money, item)
            item.principal -= left.money
            advances += map(replace, left.advances)
    if item.principal < 0:  # More was paid than is now billed, or the bill itself is negative.
        state.post(Cause(bill.day, "set_off", bill.id), "principal", "credit", -item.principal, item)
        item.principal, state.credit = ZERO, state.credit - item.principal
    return advances


def _lower_instalments(state: State, bill: Item, amount: Decimal) -> None:
    """Those that a reversed bill set too high. Like that bill, they cost no interest or fees."""
    cause = Cause(bill.opened_on, "instalment_replaced", bill.name)
    for item in state.open_items():
        if item.demanded > amount and state.standing_for(item.plan_id) is bill:
            excess = min(item.demanded - amount, item.principal)
            state.post(cause, "demanded", "instalment", excess, item)
            state.post(cause._replace(kind="waiver"), "interest_income", "interest", item.interest, item)
            state.post(cause._replace(kind="waiver"), "fee_income", "fees", item.fees, item)
            item.demanded, item.principal, item.interest, item.fees = amount, item.principal - excess, ZERO, ZERO


def _replace_instalments(state: State, bill: Billed, last_day: date) -> None:
    state.billed_through, state.keeps_credit = max(state.billed_through, last_day), bill.keeps_credit
    for old in state.items.values():
        if old.for_day and old.for_day <= last_day and not old.replaced_by:
            state.post(Cause(bill.day, "instalment_replaced", bill.id), "demanded", "instalment", old.principal, old)
            old.principal, old.replaced_by = ZERO, bill.id
