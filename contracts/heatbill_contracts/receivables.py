"""The events of the receivables service."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from heatbill_contracts.customers import Address, Customer
from heatbill_contracts.event import Event
from heatbill_contracts.instalment_invoice import InstalmentInvoice
from heatbill_contracts.network import Year
from heatbill_contracts.periods import Closing
from heatbill_contracts.sepa import DebitedMandate
from heatbill_contracts.standing import OpenItem as OpenItem
from heatbill_contracts.standing import Standing
from heatbill_contracts.values import Day, Id, Input, Money, Number, PositiveAmount, Text, Value


class Instalment(Value):
    """Money received ahead of the bill (Abschlag), VAT included."""

    instalment_id: str
    paid_on: Day
    amount: Money


class RunningPlan(Value):
    """The instalment plan that was made last, and the instalment that comes next."""

    plan_id: str = Field(description="Of a plan that a bill has set, that bill's number.")
    made_on: Day
    next_due_on: Day | None = Field(description="Of the first instalment after the day of issue, if there is one.")
    next_amount: Money
    paid_ahead: Money = Field(description="What the customer has paid towards it.")
    demanded_by_reversed: dict[str, Money] = Field(
        default={}, description="By month, the full amount of each open instalment that the bill to be replaced set."
    )


class InstalmentsTotalled(Event):
    """The instalments that a contract's bill is to deduct."""

    type: Literal["instalments.totalled"] = "instalments.totalled"
    closing: Closing
    contract_id: Id
    instalments: list[Instalment]
    account: Standing | None = Field(default=None, description="All else on the account. None: not told.")
    documents: list[Id] = Field(default=[], description="The bills, reversals and credit notes that the account holds.")
    left_by_reversed: dict[Id, Money] = Field(
        default={}, description="By reversed bill, the instalments and payments that wait for its replacement."
    )
    plan: RunningPlan | None = None
    direct_debit: bool = Field(default=False, description="What is owed will be collected. Told with `account`.")
    asked_again: bool = Field(default=False, description="It answers `instalments.requested`.")


class Payment(Input):
    """Money that came in. Without `contract_id` or `customer_id`, the other fields find its owner, or a clerk does."""

    payment_id: Text = Field(description="The sender's own. The same id again books nothing.")
    paid_on: Day
    amount: PositiveAmount
    contract_id: Id | None = None
    customer_id: Id | None = Field(default=None, description="Without `contract_id`, it pays all of that customer's.")
    invoice_number: Id | None = None
    instalment_for: Day | None = Field(default=None, description="Makes it the instalment of that day's month.")
    for_year: Year | None = Field(default=None, description="Makes it an instalment of that year, until it is billed.")
    reference: Annotated[str, StringConstraints(max_length=2000, pattern=r"^[^\x00]*$")] = ""
    payer: Text | None = None
    iban: Id | None = None
    end_to_end_id: Id | None = None
    mandate_id: Id | None = None


class PaymentReceived(Payment, Event):
    """Money came in. A bank connector or a cash desk publishes this."""

    type: Literal["payment.received"] = "payment.received"


class InterestSpan(Value):
    """Days on which principal, rate and the length of the year stayed the same."""

    first_day: Day
    last_day: Day
    days: int
    year_days: int
    principal: Money
    base_percent: Number
    percent: Number
    interest: Money = Field(description="What the span adds to the rounded running total.")


class OverdueItem(OpenItem):
    """One line of a reminder, with that reminder's fee if it is booked here."""

    contract_id: Id
    supply_address: Address | None = None
    spans: list[InterestSpan]


class ToCustomer(Event):
    contract_id: Id
    customer: Customer
    supply_address: Address | None = Field(default=None, description="None: the customer's own.")
    issued_on: Day


class ReminderIssued(ToCustomer):
    """A customer is reminded of all that is overdue. `contract_id`, `open` and `spans` are of the oldest item."""

    type: Literal["reminder.issued"] = "reminder.issued"
    level: int
    open: OpenItem = Field(description="With this reminder's fee.")
    spans: list[InterestSpan]
    pay_by: Day
    items: list[OverdueItem] = Field(default=[], description="All of them, the oldest first. Empty: only `open`.")
    still_supplied: bool = Field(default=True, description="Only then does the third reminder warn of a cut-off.")
    interest_through: Day | None = Field(
        default=None, description="A base rate is missing, so interest is counted only up to this day."
    )


class InstalmentsPlanned(ToCustomer):
    """Instalments were set at a contract's start, or changed. A bill announces its own."""

    type: Literal["instalments.planned"] = "instalments.planned"
    plan_id: Text
    amount: Money
    per_year: int
    due_on: list[Day] = Field(description="The days of the first twelve months.")
    invoice: InstalmentInvoice | None = Field(default=None, description="None if nothing falls due, and on early ones.")
    mandate: DebitedMandate | None = Field(default=None, description="The instalments are collected under it.")
    vat_changed: bool = Field(default=False, description="The plan was announced before, and only its invoice is new.")
    lacked_invoice: bool = Field(default=False, description="The plan was running, and this is its first invoice.")


class _OfDebit(ToCustomer):
    """One debit collects all that is due under its mandate, and there is one event for each of those items."""

    debit_items: int = Field(default=1, ge=1, description="How many items the debit has.")
    debit_total: Money | None = Field(default=None, description="The whole debit. None: `amount`.")


class DebitAnnounced(_OfDebit):
    """An item will be collected by direct debit. The items of one `end_to_end_id` share a pre-notification."""

    type: Literal["debit.announced"] = "debit.announced"
    end_to_end_id: Id
    item: str
    amount: Money
    collect_on: Day
    creditor_id: Id
    mandate_id: Id
    iban_ending: str


class DebitReturned(_OfDebit):
    """An item's direct debit came back. It is not tried again. One of the debit's items bears the fee."""

    type: Literal["debit.returned"] = "debit.returned"
    payment_id: Text
    end_to_end_id: Id | None = Field(default=None, description="The same for all items of one debit.")
    item: str | None
    amount: Money
    fee: Money
    reason_code: Id | None = Field(default=None, description="The bank's, such as AC04.")
    mandate_suspended: bool = Field(default=False, description="Nothing more is collected under it.")


class DebitCancelled(ToCustomer):
    """An announced debit will not be made, since its collection was cancelled or the bank has rejected it."""

    type: Literal["debit.cancelled"] = "debit.cancelled"
    end_to_end_id: Id
    amount: Money
    collect_on: Day
