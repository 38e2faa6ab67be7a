"""What a customer's earlier debits mean for a mandate: suspension, expiry and amendments. Pure."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.sepa import SEPA_COUNTRIES, Mandate
from heatbill_contracts.values import ONE_DAY, year_after
from heatbill_receivables import return_reasons
from heatbill_receivables.pain008 import Amendment, Creditor

_EXPIRY_FORESEEN = timedelta(days=60)
"""A bill must not promise a debit under a mandate that will have expired by then."""

_SUSPENDED = Code("mandate_suspended", "suspended since {day:date}: {reason_code:return_reason}")
_EXPIRED = Code("mandate_expired", "expired on {day:date}, after 36 months without use; it needs a new signature")
_MAY_HAVE_EXPIRED = Code(
    "mandate_may_have_expired", "signed on {day:date}: it has expired, unless it was used in the last 36 months"
)
_OUTSIDE_SEPA = Code("mandate_account_outside_sepa", "its account is outside SEPA, so the bank will reject the debit")
_LACKS_BIC = Code("mandate_lacks_bic", "its bank is outside the EEA, so the debit may be rejected without a BIC")


class PastDebit(NamedTuple):
    """One that reached the bank."""

    end_to_end_id: str
    collect_on: date
    mandate_id: str
    iban: str
    creditor_id: str
    creditor_name: str
    was_rejected: bool
    reason_code: str | None
    suspends_from: date | None
    """None also once a clerk has lifted it."""


class Records(NamedTuple):
    """The days that our records cover. Before them, another program may have used a mandate."""

    first_day: date
    last_day: date


@dataclass(frozen=True)
class MandateState:
    mandate: Mandate
    past: Sequence[PastDebit]
    """Of all the customer's mandates: the last debit that was rejected, the last other one, and those that suspend."""
    records: Records | None

    @cached_property
    def suspensions(self) -> list[PastDebit]:
        """The debits that suspend it, the earliest first."""
        suspending = (debit for debit in self.past if debit.suspends_from and self._is_hit_by(debit))
        return sorted(suspending, key=lambda debit: debit.suspends_from or date.max)

    @cached_property
    def expires_on(self) -> date | None:
        """Its last day, 36 months after its last use. A debit that was rejected or returned counts as one."""
        if self.records is None:
            return None
        last_use = max((debit.collect_on for debit in self._own_debits), default=self.records.first_day)
        return _three_years_after(max(last_use, self.mandate.signed_on))

    @property
    def as_usable(self) -> Mandate:
        """The mandate. One that is suspended, or has expired or soon will, ends on its last usable day."""
        last_days = [debit.suspends_from - ONE_DAY for debit in self.suspensions if debit.suspends_from]
        if self.records and self.expires_on and self.expires_on <= self.records.last_day + _EXPIRY_FORESEEN:
            last_days.append(self.expires_on)
        ends_on = min(filter(None, (self.mandate.ends_on, *last_days)), default=None)
        return self.mandate.model_copy(update={"ends_on": ends_on})

    def obstacle(self, day: date) -> Message | None:
        """Why nothing can be collected under it on that day."""
        if self.suspensions:
            return _SUSPENDED(day=self.suspensions[0].suspends_from, reason_code=self.suspensions[0].reason_code)
        if self.expires_on and self.expires_on < day:
            return _EXPIRED(day=self.expires_on)
        return None

    def doubts(self, day: date) -> list[Message]:
        """What a clerk should check. None of it stops the debit."""
        mandate, doubts = self.mandate, []
        if not self._own_debits and _three_years_after(mandate.signed_on) < day:
            doubts.append(_MAY_HAVE_EXPIRED(day=mandate.signed_on))
        if mandate.iban[:2] not in SEPA_COUNTRIES:
            doubts.append(_OUTSIDE_SEPA())
        elif not (mandate.is_within_eea or mandate.bic):
            doubts.append(_LACKS_BIC())
        return doubts

    def amendment(self, creditor: Creditor) -> Amendment | None:
        """What has changed since its last debit. A rejected one may have told nobody, so the one before counts too."""
        own = self._own_debits
        latest = [*own[-1:], *[debit for debit in own if not debit.was_rejected][-1:]]
        amendment = Amendment(
            has_new_account=any(debit.iban != self.mandate.iban for debit in latest),
            creditor_id=_other_than(creditor.creditor_id, [debit.creditor_id for debit in latest]),
            creditor_name=_other_than(creditor.name_in_file, [debit.creditor_name for debit in latest]),
        )
        return amendment if any(amendment) else None

    @cached_property
    def _own_debits(self) -> list[PastDebit]:
        """The oldest first."""
        return sorted(filter(self._is_own, self.past), key=lambda debit: (debit.collect_on, debit.end_to_end_id))

    def _is_own(self, debit: PastDebit) -> bool:
        """Banks ignore the case of a reference."""
        return debit.mandate_id.upper() == self.mandate.mandate_id.upper()

    def _is_hit_by(self, debit: PastDebit) -> bool:
        """A new signature ends any suspension, and a new account any but that for a death."""
        if self.mandate.signed_on > debit.collect_on:
            return False
        is_same_account = debit.iban == self.mandate.iban
        if debit.reason_code == return_reasons.DECEASED:
            return is_same_account or self._is_own(debit)
        if debit.reason_code == return_reasons.NO_MANDATE:
            return is_same_account and self._is_own(debit)
        return is_same_account


def _three_years_after(day: date) -> date:
    return year_after(year_after(year_after(day)))


def _other_than(now: str, before: Sequence[str]) -> str | None:
    return next((value for value in reversed(before) if value != now), None)
