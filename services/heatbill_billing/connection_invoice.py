"""The invoice for an accepted quote: a pure function of the acceptance and the rules."""

from typing import Literal

from heatbill_billing.editions import Edition
from heatbill_billing.parties import with_number
from heatbill_billing.without_heat import WITHOUT_HEAT
from heatbill_contracts import InvoiceIssued, QuoteAccepted
from heatbill_contracts.values import Id, Period, Value
from heatbill_pricing.connection.quote import quote
from heatbill_pricing.due_dates import due_date
from heatbill_pricing.rules import BillingRules


class QuoteInputs(Value):
    accepted: QuoteAccepted
    rules: BillingRules
    edition: Edition = Edition.FIRST
    settings_id: Id | None = None


def compute(number: str, inputs: QuoteInputs) -> InvoiceIssued:
    accepted, customer = inputs.accepted, inputs.accepted.customer
    if inputs.edition >= Edition.CUSTOMERS:
        customer = with_number(customer, accepted.contract_id)
    priced = quote(accepted.order, accepted.signed_on, accepted.prices, accepted.vat_percent)
    signing = Period(first_day=accepted.signed_on, last_day=accepted.signed_on)
    day = accepted.supplied_on or accepted.signed_on
    supplied = Period(first_day=day, last_day=day)
    return InvoiceIssued(
        **WITHOUT_HEAT,
        kind="connection",
        number=number,
        quote_id=accepted.quote_id,
        contract_id=accepted.contract_id,
        customer=customer,
        supply_address=accepted.supply_address,
        price_sheet=priced.price_sheet,
        period=signing,
        supplied=supplied,
        supply=_supply(accepted) if inputs.edition >= Edition.INSTALMENT_INVOICES else None,
        issued_on=accepted.issued_on,
        due_on=due_date(accepted.issued_on, inputs.rules),
        lines=[line.model_copy(update=dict(supplied)) for line in priced.lines],
        vat_totals=priced.vat_totals,
        net=priced.net,
        vat=priced.vat,
        gross=priced.gross,
        balance=priced.gross,
        amount_due=priced.gross if inputs.edition >= Edition.AMOUNT_DUE else None,
        instalments_per_year=inputs.rules.instalments_per_year,
        settings_id=inputs.settings_id,
    )


def _supply(accepted: QuoteAccepted) -> Literal["done", "expected", "open"]:
    if accepted.supplied_on is None:
        return "open"
    return "done" if accepted.supplied_on <= accepted.issued_on else "expected"
