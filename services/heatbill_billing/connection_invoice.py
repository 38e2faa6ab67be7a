"""The invoice for an accepted quote: a pure function of the acceptance and the rules."""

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
        supplied=signing,
        issued_on=accepted.issued_on,
        due_on=due_date(accepted.issued_on, inputs.rules),
        lines=priced.lines,
        vat_totals=priced.vat_totals,
        net=priced.net,
        vat=priced.vat,
        gross=priced.gross,
        balance=priced.gross,
        amount_due=priced.gross if inputs.edition >= Edition.AMOUNT_DUE else None,
        instalments_per_year=inputs.rules.instalments_per_year,
        settings_id=inputs.settings_id,
    )
