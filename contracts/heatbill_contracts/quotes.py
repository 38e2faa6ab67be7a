"""What a connection or listed work costs, and the customer's acceptance of it."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from heatbill_contracts.billing import Line, VatTotal
from heatbill_contracts.connection import Connection, PipeSize
from heatbill_contracts.customers import Address, Contract, Customer
from heatbill_contracts.event import Event
from heatbill_contracts.messages import Code
from heatbill_contracts.values import Day, Id, Input, Money, Number, PositiveAmount, PositiveQuantity, Quantity, Value

Metres = Annotated[Quantity, Field(le=10_000)]

_PIPE_WITHOUT_CONNECTION = Code("pipe_without_connection", "lengths of pipe belong to a connection; give its kW")
_ORDER_EMPTY = Code("order_empty", "there is nothing to quote; give the kW of a connection, or listed work")
_INVOICED_BEFORE_SIGNING = Code(
    "invoiced_before_signing", "the invoice's date, {issued_on:date}, is before the signing on {signed_on:date}"
)
_SUPPLIED_BEFORE_SIGNING = Code(
    "supplied_before_signing", "the day of supply, {supplied_on:date}, is before the signing on {signed_on:date}"
)


class Extra(Input):
    name: Id
    quantity: Annotated[PositiveQuantity, Field(le=10_000_000)] | None = None


class Order(Input):
    """Lengths are whole lengths, before the allowance. Without kW, it is listed work alone."""

    price_sheet: Annotated[Id, StringConstraints(to_lower=True)]
    kw: Annotated[PositiveQuantity, Field(le=1_000_000)] | None = None
    dn: PipeSize | None = None
    soil_m: Metres | None = None
    building_m: Metres | None = None
    paved_m: Metres | None = None
    business: bool = False
    extras: list[Extra] = Field(default=[], max_length=200)
    paid_option: PositiveAmount | None = Field(default=None, description="The net fee of an option, to be credited.")
    option_lapses_on: Day | None = Field(default=None, description="The last day on which the option is credited.")

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if self.kw is None and (self.soil_m or self.building_m):
            raise ValueError(_PIPE_WITHOUT_CONNECTION())
        if not (self.kw or self.extras or self.paved_m):
            raise ValueError(_ORDER_EMPTY())
        return self


class Quote(Value):
    price_sheet: Id
    priced_on: Day
    lines: list[Line]
    vat_totals: list[VatTotal]
    net: Money
    vat: Money
    gross: Money


class Acceptance(Input):
    quote_id: Id = Field(description="Yours to choose. It is invoiced once.")
    contract_id: Id = Field(description="The supply contract, which need not be recorded yet.")
    customer: Customer
    supply_address: Address | None = Field(default=None, description="The house. None: the customer's own.")
    signed_on: Day = Field(description="Its prices apply, and its VAT unless `supplied_on` is given.")
    supplied_on: Day | None = Field(
        default=None, description="When the work was finished, or is to be. Its VAT applies."
    )
    issued_on: Day | None = Field(default=None, description="The invoice's date, if later than the signing.")
    order: Order

    def completed_from(self, contract: Contract | None) -> "Acceptance":
        """With the contract's house, and its customer's number unless someone else pays, such as a builder."""
        if contract is None:
            return self
        customer = self.customer
        if customer.customer_id is None and customer.name.casefold() == contract.name.casefold():
            customer = customer.model_copy(update={"customer_id": contract.customer_number})
        house = self.supply_address or contract.supply_address
        return self.model_copy(update={"customer": customer, "supply_address": house})

    @model_validator(mode="after")
    def _begins_with_signing(self) -> Self:
        if self.issued_on and self.issued_on < self.signed_on:
            raise ValueError(_INVOICED_BEFORE_SIGNING(issued_on=self.issued_on, signed_on=self.signed_on))
        if self.supplied_on and self.supplied_on < self.signed_on:
            raise ValueError(_SUPPLIED_BEFORE_SIGNING(supplied_on=self.supplied_on, signed_on=self.signed_on))
        return self


class QuoteAccepted(Event):
    """A customer signed for a connection, an option or listed work. It never changes."""

    type: Literal["quote.accepted"] = "quote.accepted"
    quote_id: Id
    contract_id: Id
    customer: Customer
    supply_address: Address | None = Field(default=None, description="None: the customer's own.")
    signed_on: Day
    supplied_on: Day | None = Field(default=None, description="When the work was finished, or is to be.")
    issued_on: Day
    order: Order = Field(description="With the option that is credited, if any.")
    prices: Connection = Field(description="Of the day of signing.")
    vat_percent: Number
    quote: Quote
