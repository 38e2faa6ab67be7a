"""An invoice with free lines, such as for a repair: a pure function of the order, the account and the rules."""

from decimal import Decimal

from heatbill_billing import amount_due, one_off_lines
from heatbill_billing.editions import Edition
from heatbill_billing.order_forms import ChargeOrder
from heatbill_billing.without_heat import WITHOUT_HEAT
from heatbill_contracts import InvoiceIssued
from heatbill_contracts.customers import Contract
from heatbill_contracts.standing import Standing
from heatbill_contracts.values import Id, Period, Value
from heatbill_pricing import vat
from heatbill_pricing.due_dates import due_date
from heatbill_pricing.rules import BillingRules


class OneOffInputs(Value):
    order: ChargeOrder
    contract: Contract
    usual_vat_percent: Decimal
    account: Standing
    direct_debit: bool
    rules: BillingRules
    edition: Edition
    settings_id: Id | None


def compute(number: str, inputs: OneOffInputs) -> InvoiceIssued:
    order, contract = inputs.order, inputs.contract
    lines = one_off_lines.priced(order, inputs.usual_vat_percent)
    sums = one_off_lines.sums(vat.totals(lines))
    supplied = Period(first_day=lines[0].first_day, last_day=lines[0].last_day)
    names_mandate = inputs.direct_debit and inputs.edition >= Edition.INSTALMENT_INVOICES
    return InvoiceIssued(
        **WITHOUT_HEAT,
        **sums,
        **amount_due.asked(sums["gross"], inputs.account),
        kind="one_off",
        number=number,
        contract_id=contract.contract_id,
        customer=contract.customer,
        supply_address=contract.supply_address,
        price_sheet=contract.on(supplied.last_day).price_sheet,
        period=supplied,
        supplied=supplied,
        issued_on=order.issued_on,
        due_on=due_date(order.issued_on, inputs.rules),
        lines=lines,
        balance=sums["gross"],
        direct_debit=inputs.direct_debit,
        mandate=contract.debited_mandate if names_mandate else None,
        instalments_per_year=inputs.rules.instalments_per_year,
        settings_id=inputs.settings_id,
    )
