"""What a reminder does to the accounts: the set-off before it, its fee, and the lump sum of § 288 (5) BGB."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from heatbill_contracts.values import ZERO
from heatbill_receivables.account.facts import Reminded, SetOff
from heatbill_receivables.account.items import Claim, Item, Reminder, oldest_first
from heatbill_receivables.account.state import Cause, State
from heatbill_receivables.account.steps import AccountReplay


def set_off(facts: Mapping[AccountReplay, SetOff]) -> None:
    """Credit pays the oldest first. It crosses by way of `bank`, whose two entries cancel out."""
    states = {account.contract_id: account.state for account in facts}
    day = next(iter(facts.values())).day
    overdue = [claim for claim in _listed(facts) if claim.item.is_overdue(day)]
    for giver_id, giver in states.items():
        cause, credit = Cause(day, "set_off", f"credit/{day}/{giver_id}"), giver.credit
        for contract_id, item in overdue if credit else ():
            if giver.credit_may_pay(item):
                giver.credit = states[contract_id].pay(cause, "bank", giver.credit, [item])
        giver.post(cause, "credit", "bank", credit - giver.credit)


def charge_letter(facts: Mapping[AccountReplay, Reminded]) -> None:
    """One fee, that of the oldest item that was really overdue. A baseless letter costs nothing."""
    letter, listed = next(iter(facts.values())), _listed(facts)
    overdue = [claim for claim in listed if claim.item.is_overdue(letter.day)]
    stands = not _was_withdrawn(facts) and _was_justified(letter, listed, overdue)
    for _, item in listed:
        item.reminders.append(Reminder(letter.day, letter.id, letter.level or 1, stands, letter.edition))
    if not stands:
        return
    fees = {account.contract_id: fact.fee for account, fact in facts.items()}
    overdue[0].item.reminder_fees += fees[overdue[0].contract_id]
    for _, item in overdue:
        if item.principal >= letter.smallest_reminded and _is_past_grace(item, letter):
            item.lump_sum_owed = item.lump_sum
    _charge_the_greater(letter, overdue, {account.contract_id: account.state for account in facts})


def charge_by_item(facts: Mapping[AccountReplay, Reminded]) -> None:
    """A reminder of the edition in which each item had its own letters, fees and lump sum."""
    [(account, letter)] = facts.items()
    if (item := account.state.items.get(letter.item)) is None:
        return
    was_overdue = item.principal >= letter.smallest_reminded and item.is_overdue(letter.day)
    stands = was_overdue and not _was_withdrawn(facts)
    item.reminders.append(Reminder(letter.day, letter.id, item.level + 1, stands, letter.edition))
    if stands:
        item.reminder_fees += letter.fee
        item.lump_sum_owed = item.lump_sum
        _charge(account.state, item, letter, max(item.lump_sum, item.reminder_fees) - item.dunning_charged)


def _listed(facts: Mapping[AccountReplay, SetOff | Reminded]) -> list[Claim]:
    return oldest_first(
        Claim(account.contract_id, item)
        for account, fact in facts.items()
        for name in fact.items
        if (item := account.state.items.get(name))
    )


def _was_withdrawn(facts: Mapping[AccountReplay, Reminded]) -> bool:
    return any(letter.id in account.cancelled for account, letter in facts.items())


def _was_justified(letter: Reminded, listed: Sequence[Claim], overdue: Sequence[Claim]) -> bool:
    """Where some of what it listed turns out to have been paid, the rest must be worth a letter by itself."""
    if sum(claim.item.principal for claim in overdue) < letter.smallest_reminded:
        return False
    return len(overdue) == len(listed) or any(item.principal and _is_past_grace(item, letter) for _, item in overdue)


def _is_past_grace(item: Item, letter: Reminded) -> bool:
    return (letter.day - item.due_on).days >= letter.grace_days


def _charge_the_greater(letter: Reminded, overdue: Sequence[Claim], states: Mapping[str, State]) -> None:
    """In all, the letter's items cost the greater of their lump sums and their reminder fees."""
    lump_sums = sum((item.lump_sum_owed for _, item in overdue), ZERO)
    fees = sum((item.reminder_fees for _, item in overdue), ZERO)
    left = max(max(lump_sums, fees) - sum(item.dunning_charged for _, item in overdue), ZERO)
    for contract_id, item in overdue:
        rest_of_lump_sum = min(left, max(item.lump_sum_owed - item.dunning_charged, ZERO))
        _charge(states[contract_id], item, letter, rest_of_lump_sum)
        left -= rest_of_lump_sum
    contract_id, oldest = overdue[0]
    _charge(states[contract_id], oldest, letter, left)


def _charge(state: State, item: Item, letter: Reminded, amount: Decimal) -> None:
    item.fees += amount
    item.dunning_charged += amount
    state.post(Cause(letter.day, "reminder_fee", item.name), "fees", "fee_income", amount, item)
