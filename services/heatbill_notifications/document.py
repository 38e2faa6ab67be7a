"""All that a customer's document is made from, apart from the utility's settings."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from pydantic import Field, SerializeAsAny

from heatbill_contracts import (
    CutOffAnnounced,
    DebitAnnounced,
    DebitCancelled,
    DebitReturned,
    InstalmentsPlanned,
    InvoiceCredited,
    InvoiceIssued,
    InvoiceReversed,
    MonthMeasured,
    QuoteAccepted,
    ReminderIssued,
    RepaymentAgreed,
)
from heatbill_contracts.customers import Address, Customer
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.receivables import OverdueItem
from heatbill_contracts.values import ZERO, Day, Id, Money, Value

Kind = Literal[
    "invoice",
    "cover",
    "reversal",
    "credit-note",
    "reminder",
    "cut-off",
    "repayment",
    "plan",
    "debit",
    "cancelled-debit",
    "return",
    "price-change",
    "quote",
    "consumption",
]
DebitEvent = DebitAnnounced | DebitReturned
Invoice = InvoiceIssued | InvoiceReversed | InvoiceCredited
"""It has a number from the bills' series, and an e-invoice."""
Standalone = (
    Invoice
    | ReminderIssued
    | CutOffAnnounced
    | RepaymentAgreed
    | InstalmentsPlanned
    | DebitCancelled
    | QuoteAccepted
    | MonthMeasured
)
"""An event that makes a document by itself."""


class ToldPrice(Value):
    """A row of a price notice, in its German. A percentage has no gross price."""

    key: str | None
    """None: the new prices have no such row."""
    label: str
    provisions: str
    unit: str
    old_net: Decimal | None
    old_gross: Decimal | None
    new_net: Decimal | None
    new_gross: Decimal | None


class YearlyEffect(Value):
    """A year's gross cost at the old and at the new prices."""

    kwh: int
    is_measured: bool
    omits_water: bool
    old: Money
    new: Money


class RepricedContract(Value):
    contract_id: Id
    supply_address: Address
    own_prices: list[str] = []
    """The keys of those prices in the notice that do not apply to it."""
    effect: YearlyEffect | None = None


class PriceChange(Value):
    type: Literal["price.changed"] = "price.changed"
    price_sheet: Id
    adjustment: Adjustment
    """It has no clauses and no moves if the prices were set by hand."""
    prices: list[ToldPrice] = []
    """Empty: the notice has only the adjustment's net prices."""
    vat_percent: Decimal | None = None
    reason: str | None = None
    contracts: list[RepricedContract] = []
    """Empty: only the document's own."""


class EnclosedBill(Value):
    number: Id
    contract_id: Id
    supply_address: Address | None
    gross: Money
    balance: Money
    due_on: Day
    direct_debit: bool
    replaces: Id | None
    amount_due: Money | None = None
    not_collected: Money = ZERO
    """What must be transferred even with `direct_debit`."""
    transferred_bills: list[str] | None = None
    """The numbers that a transfer is to name. None: its own."""

    @property
    def asked_for(self) -> Decimal:
        return self.balance if self.amount_due is None else self.amount_due

    @property
    def shares(self) -> dict[str, Decimal]:
        """By the way in which it is settled. A replacing bill from before `amount_due` can name no sum."""
        amount = self.asked_for
        if self.replaces and self.amount_due is None:
            return {"set_off": abs(amount)}
        if amount <= 0:
            return {"credit" if amount else "nothing": -amount}
        transfer = min(self.not_collected, amount) if self.direct_debit else amount
        return {way: share for way, share in (("transfer", transfer), ("debit", amount - transfer)) if share}


class Cover(Value):
    """The first page of an envelope with several bills."""

    type: Literal["cover"] = "cover"
    bills: list[EnclosedBill]
    is_complete: bool
    """False: the customer gets further bills of this run by themselves."""


Item = OverdueItem | DebitEvent | RepricedContract | EnclosedBill


class Document(Value):
    kind: Kind
    contract_id: Id
    customer: Customer
    issued_on: Day
    about: SerializeAsAny[Standalone | DebitEvent | PriceChange | Cover] = Field(discriminator="type")
    """It is written as what it is. Checking it against the union on the way out would triple the cost."""
    earlier_kwh: dict[str, int] = {}
    """By month, such as `2024-07`: the whole months a year before those of a bill or a monthly information.
    A key such as `2024` is that whole year, as a takeover gave it."""
    further_items: list[DebitEvent] = []
    """The other events of the debit whose first is `about`."""

    @property
    def template(self) -> str:
        """The name of its PDF's and its mail's."""
        if isinstance(self.about, InvoiceIssued) and self.about.kind != "heat":
            return self.about.kind.replace("_", "-")
        return self.kind

    @property
    def customer_number(self) -> str:
        return self.customer.customer_id or self.contract_id

    @property
    def items(self) -> Sequence[Item]:
        """What the letter lists, each with its contract and house."""
        match about := self.about:
            case ReminderIssued():
                return overdue_items(about)
            case CutOffAnnounced() | RepaymentAgreed():
                return about.items
            case DebitAnnounced() | DebitReturned():
                return self.debit_events
            case PriceChange():
                return about.contracts
            case Cover():
                return about.bills
        return []

    @property
    def contract_ids(self) -> list[str]:
        return list(dict.fromkeys([self.contract_id, *(item.contract_id for item in self.items)]))

    @property
    def is_of_one_contract(self) -> bool:
        """An item of a debit whose event never came may be another contract's."""
        is_whole = not isinstance(self.about, DebitEvent) or self.about.debit_items <= len(self.debit_events)
        return is_whole and len(self.contract_ids) == 1

    @property
    def debit_events(self) -> list[DebitEvent]:
        return [self.about, *self.further_items] if isinstance(self.about, DebitEvent) else []

    @property
    def debit_total(self) -> Decimal:
        """Without a fee. It is the whole debit even if one of its events never came."""
        first = self.debit_events[0]
        return first.amount if first.debit_total is None else first.debit_total

    @property
    def supply_address(self) -> Address | None:
        """None if it is about several contracts, or about a connection whose site its event does not give."""
        if not self.is_of_one_contract:
            return None
        subject = self.about.original if isinstance(self.about, InvoiceReversed) else self.about
        if isinstance(subject, InvoiceIssued):
            return supply_address_of(subject)
        if isinstance(subject, QuoteAccepted):
            return subject.supply_address
        if isinstance(subject, PriceChange | Cover):
            return self.house_of(self.items[0]) if self.items else postal_address(self.customer)
        return subject.supply_address or postal_address(self.customer)

    def house_of(self, item: Item) -> Address:
        return item.supply_address or postal_address(self.customer)


def supply_address_of(bill: InvoiceIssued | InvoiceCredited) -> Address | None:
    """A connection is often ordered from another address, so that one is not taken for its site."""
    is_connection = isinstance(bill, InvoiceIssued) and bill.kind == "connection"
    return bill.supply_address or (None if is_connection else postal_address(bill.customer))


def postal_address(customer: Customer) -> Address:
    return Address(street=customer.street, postcode=customer.postcode, city=customer.city)


def overdue_items(reminder: ReminderIssued) -> list[OverdueItem]:
    """An event without a list is about its one item."""
    if reminder.items:
        return reminder.items
    place = {"contract_id": reminder.contract_id, "supply_address": reminder.supply_address}
    return [OverdueItem(**dict(reminder.open), **place, spans=reminder.spans)]
