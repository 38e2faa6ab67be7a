"""Which item an account's credit came from.

The ledger has one `credit` for each account. A bookkeeper keeps it under a bill's number instead, and that open item
clears only if the refund or set-off carries the same number. All parts have one sign, so none is left once it is spent.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain

from heatbill_contracts.ledger import FREE_CREDIT, CreditPart, Entry
from heatbill_contracts.standing import OLD_BALANCE
from heatbill_contracts.values import ZERO
from heatbill_receivables.account.facts import Billed, Fact
from heatbill_receivables.account.postings import Postings, entries_between


class CreditOrigins:
    def __init__(
        self, by_item: Mapping[str, Decimal] | None, facts: Sequence[Fact], posted: Postings, wanted: Postings
    ) -> None:
        self.by_item = dict(by_item or {})
        """The oldest first. Credit is negative, as on the debtor's account."""
        self._billed_on = {fact.id: fact.day for fact in facts if isinstance(fact, Billed)}
        self._postings = (posted, wanted)
        if by_item is None:  # It was not kept yet, so the ledger is gone through once.
            for entry in entries_between({}, posted):
                self.attribute(entry)

    def attribute(self, entry: Entry) -> Entry:
        """The entry with its `credit_parts`."""
        if "credit" not in (entry.debit, entry.credit):
            return entry
        parts = list(self._parts(entry, entry.amount if entry.debit == "credit" else -entry.amount))
        for part in parts:
            self.by_item[part.item] = self.by_item.get(part.item, ZERO) + part.amount
        self.by_item = {item: amount for item, amount in self.by_item.items() if amount}
        return entry.model_copy(update={"credit_parts": parts})

    def _parts(self, entry: Entry, change: Decimal) -> Iterator[CreditPart]:
        """It settles what has the other sign: that of its own item, and then the oldest. The rest stays open."""
        own = self._item_of(entry)
        for item in sorted(self.by_item, key=lambda item: item != own):
            if (held := self.by_item[item]) * change < 0:
                amount = min(-held, change, key=abs)
                change -= amount
                yield CreditPart(item=item, amount=amount)
        if change:
            yield CreditPart(item=own or self._last_bill(entry), amount=change)

    def _item_of(self, entry: Entry) -> str | None:
        if entry.kind == "opening_balance":
            return OLD_BALANCE
        if entry.kind in ("payment", "payment_returned"):
            return self._last_paid_by(entry.reference)
        return next((name for name in (entry.reference, entry.item) if name in self._billed_on), None)

    def _last_paid_by(self, payment_id: str) -> str | None:
        """Also if that was taken back since, as when the payment is returned."""
        slots = (slot for slot in chain(*self._postings) if slot.kind == "payment" and slot.reference == payment_id)
        items = [slot.item for slot in slots if slot.item]
        return items[-1] if items else None

    def _last_bill(self, entry: Entry) -> str:
        issued = [number for number, day in self._billed_on.items() if day <= entry.day]
        return max(reversed(issued), key=self._billed_on.__getitem__, default=FREE_CREDIT)
