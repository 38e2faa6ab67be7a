"""When a debtor gets a letter, and which. The count is derived from the items, so it moves with their contracts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Literal, NamedTuple

from heatbill_contracts.dunning import RepaymentAgreed
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_receivables.account import repayments
from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.items import Claim, Item, Reminder, oldest_first
from heatbill_utility import ReceivablesRules

LAST_LEVEL = 3

AgreementState = Literal["kept", "broken", "fulfilled"]


class Letter(NamedTuple):
    level: int
    overdue: list[Claim]
    """The oldest first."""


@dataclass(frozen=True)
class Dunning:
    """Where one debtor stands at the end of a day."""

    claims: Sequence[Claim]
    """All the debtor's items, also those that are paid."""
    mandates: Mapping[str, Mandate]
    """By contract, those under which we collect."""
    day: date
    rules: ReceivablesRules
    agreement: RepaymentAgreed | None = None

    def letter_due(self) -> Letter | None:
        if (letter := self.letter_now()) is None:
            return None
        if letter.level == 1:
            return letter if self._is_first_due(letter.overdue) else None
        return letter if self.day >= self.letters()[-1].day + self._gap_after(letter.level - 1) else None

    def letter_now(self) -> Letter | None:
        """The next one, whether or not its day has come."""
        if not self._is_behind() or self.level() == LAST_LEVEL or self.was_reminded_today():
            return None
        return Letter(self.level() + 1, self.overdue())

    def letter_after_the_last(self) -> Letter | None:
        """What a cut-off notice lists."""
        return Letter(LAST_LEVEL, self.overdue()) if self.is_escalated() else None

    def is_escalated(self) -> bool:
        return self._is_behind() and self.level() == LAST_LEVEL

    def was_reminded_today(self) -> bool:
        return any(letter.day == self.day for _, item in self.claims for letter in item.reminders)

    def level(self) -> int:
        """Of the last letter since the count began."""
        return _level_after(self.letters())

    def letters(self) -> list[Reminder]:
        """Those since the count began. Whoever has fulfilled an agreement starts afresh with the interest it left."""
        if (since := self._behind_since) is None:
            return []
        if self.agreement and self.agreement_state == "fulfilled":
            since = max(since, self.agreement.issued_on + ONE_DAY)
        return sorted({letter for _, item in self.claims for letter in item.reminders if letter.day >= since})

    def repayable(self) -> list[Claim]:
        """What an agreement may cover: all that is open, due or not, unless it is disputed or with the bank."""
        owed = (claim for claim in self.claims if claim.item.is_overdue(date.max))
        return oldest_first(claim for claim in owed if claim.item.came_back_on or not claim.item.collected)

    def overdue(self) -> list[Claim]:
        """What a letter lists."""
        due = (claim for claim in self.claims if claim.item.is_overdue(self.day))
        overdue = oldest_first(claim for claim in due if not self._is_ours_to_collect(claim, self.day))
        if self.agreement and self.agreement_state == "kept":
            return [claim for claim in overdue if not repayments.covers(self.agreement, claim)]
        return overdue

    @cached_property
    def agreement_state(self) -> AgreementState | None:
        """A repayment is given as many days as any item. One that is made up for mends the agreement."""
        if self.agreement is None:
            return None
        if self._repaid_ahead(self.agreement) <= -self.rules.smallest_reminded:
            return "broken"
        is_running = self.agreement.repayments[-1].due_on > self._late_by
        all_overdue_on = max(self.agreement.issued_on, self.agreement.items[-1].due_on + ONE_DAY)
        was_never_clear = self._behind_since is not None and self._behind_since <= all_overdue_on
        is_unpaid = repayments.left_to_repay(self.agreement, self.claims) > 0
        return "kept" if is_running and (is_unpaid or was_never_clear) else "fulfilled"

    @property
    def _late_by(self) -> date:
        """What was due by this day has had its days of grace."""
        return self.day - timedelta(days=self.rules.reminder_days[0])

    def _repaid_ahead(self, agreement: RepaymentAgreed) -> Decimal:
        return repayments.due_after(agreement, self._late_by) - repayments.left_to_repay(agreement, self.claims)

    def _is_behind(self) -> bool:
        """Money that names nothing pays the oldest item, so being ahead with an agreement makes up for newer ones."""
        if self._behind_since is None or not (overdue := self.overdue()):
            return False
        if not (self.agreement and self.agreement_state == "kept"):
            return True
        late = sum(item.principal for _, item in overdue if item.due_on <= self._late_by)
        return late - max(self._repaid_ahead(self.agreement), ZERO) >= self.rules.smallest_reminded

    def _is_first_due(self, overdue: Sequence[Claim]) -> bool:
        """An old remainder that was too small for a letter does not cut short the days that a new item is given."""
        grace, since = self.day - self._late_by, self._behind_since or self.day
        late = [item for _, item in overdue if item.principal and item.due_on <= self._late_by]
        is_worth_a_letter = sum(item.principal for item in late) >= self.rules.smallest_reminded
        return is_worth_a_letter or any(item.due_on + grace >= since for item in late)

    def _gap_after(self, level: int) -> timedelta:
        days = self.rules.reminder_days
        return timedelta(days=max(days[level] - days[level - 1], self.rules.days_between_reminders))

    @cached_property
    def _behind_since(self) -> date | None:
        """The day since which the overdue principal has not been under the threshold. None if it is now."""
        changes: dict[date, Decimal] = defaultdict(Decimal)
        for claim in self.claims:
            for day, change in self._changes_of(claim):
                changes[day] += change
        since, overdue = None, ZERO
        for day in sorted(changes):
            overdue += changes[day]
            since = (since or day) if overdue >= self.rules.smallest_reminded else None
        return since

    def _changes_of(self, claim: Claim) -> Iterator[tuple[date, Decimal]]:
        """By how much the item raised or lowered the overdue principal, on each day on which it may have."""
        item, mandate = claim.item, self.mandates.get(claim.contract_id)
        days = {*item.arrears, *(arrears.due_on + ONE_DAY for arrears in item.arrears.values())}
        days.update(filter(None, (item.collected_on, item.came_back_on)))
        if self.agreement:
            days.add(self.agreement.issued_on)
        if mandate:
            days |= {mandate.signed_on, (mandate.ends_on or self.day) + ONE_DAY}
        before = ZERO
        for day in sorted(day for day in days if day <= self.day):
            now = ZERO if self._is_ours_to_collect(claim, day) else overdue_principal(item, day)
            yield day, now - before
            before = now

    def _is_ours_to_collect(self, claim: Claim, day: date) -> bool:
        item, mandate = claim.item, self.mandates.get(claim.contract_id)
        if item.came_back_on and item.came_back_on <= day:
            return False
        if item.collected_on and item.collected_on <= day:
            return True
        if self.agreement and self.agreement.issued_on <= day and repayments.covers(self.agreement, claim):
            return False
        return item.collectable and mandate is not None and mandate.signed_on <= day <= (mandate.ends_on or date.max)


def overdue_principal(item: Item, day: date) -> Decimal:
    arrears = next((item.arrears[noted_on] for noted_on in reversed(item.arrears) if noted_on <= day), None)
    return arrears.undisputed_principal if arrears and arrears.due_on < day else ZERO


def _level_after(letters: Sequence[Reminder]) -> int:
    """The highest level reached, since contracts that were gathered bring letters of the same level along.

    A letter counts one more than those before it at most, so none is skipped where an earlier one proved baseless.
    """
    level = 0
    for letter in letters:
        if letter.stands:
            counts_for_its_item = letter.edition < Edition.DUNNING_BY_CUSTOMER
            level = max(level, letter.level if counts_for_its_item else min(letter.level, level + 1))
    return level
