"""An invoice is a pure function of its inputs and its prices."""

from datetime import date
from decimal import Decimal
from typing import Literal

from heatbill_billing import amount_due, one_off_lines, planning, years
from heatbill_billing.editions import Edition
from heatbill_contracts import InvoiceIssued, PricesFixed
from heatbill_contracts.billing import Charges, Deduction, Line
from heatbill_contracts.customers import Contract
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.metering import MeterRegisters, WaterMeterRegisters
from heatbill_contracts.periods import Closing
from heatbill_contracts.receivables import Instalment, RunningPlan
from heatbill_contracts.standing import Standing
from heatbill_contracts.values import ONE_DAY, ZERO, Day, Id, Period, Text, Value
from heatbill_pricing import instalment_invoices, vat
from heatbill_pricing.charges import price_supply, supply_in
from heatbill_pricing.due_dates import due_date
from heatbill_pricing.editions import Edition as PricingEdition
from heatbill_pricing.instalments import next_instalment, per_year
from heatbill_pricing.interim import InterimBill
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.segments import PriceBasis
from heatbill_pricing.supply import Supply

ANNEX_ALLOWED_THROUGH = date(2027, 12, 31)
"""By the Federal Ministry of Finance's letter of 2024-10-15, paragraph 48."""


class BillInputs(Value):
    contract: Contract
    meters: list[MeterRegisters]
    water_meters: list[WaterMeterRegisters] = []
    months_before: dict[str, int] = {}
    instalments: list[Instalment]
    rules: BillingRules
    earlier: list[InterimBill] = []
    year_from: Day | None = None
    """The billing year's first day, where the closed period is not that year."""
    replaces: Id | None = None
    edition: Edition = Edition.FIRST
    direct_debit: bool = False
    settings_id: Id | None = None
    envelope_id: Text | None = None
    one_offs: list[Line] = []
    """The lines that waited for this bill."""
    account: Standing | None = None
    plan: RunningPlan | None = None
    corrects_plan: bool = False
    keeps_credit: bool = False
    """Credit is refunded whole, and pays no instalment."""
    plan_number: Id | None = None
    """The next one of the instalment invoices. The bill takes it only if it demands instalments."""


def compute(number: str, inputs: BillInputs, prices: PricesFixed) -> InvoiceIssued:
    contract, closing = inputs.contract, prices.closing
    basis = PriceBasis.among(prices.sheets, contract, prices.vat_rates, inputs.rules)
    if inputs.edition < Edition.CHARGES:
        basis = basis._replace(edition=PricingEdition.TABLES)
    so_far = (
        Period(first_day=inputs.year_from, last_day=closing.billed.last_day) if inputs.year_from else closing.billed
    )
    supply = supply_in(so_far, contract, inputs.meters, basis, inputs.earlier, inputs.water_meters)
    charges = price_supply(supply, estimated=_is_estimated(inputs), interim=closing.interim_fee, earlier=inputs.earlier)
    charges = one_off_lines.added_to(charges, inputs.one_offs)
    deductions = [_deduction(instalment, basis) for instalment in inputs.instalments]
    prepaid = sum((deduction.amount for deduction in deductions), ZERO)
    due_on, occasion = due_date(closing.issued_on, inputs.rules), _occasion(contract, closing)
    instalments_per_year = _instalments_per_year(inputs, closing)
    sets_plan = instalments_per_year and occasion == "period" and (inputs.corrects_plan or not inputs.replaces)
    instalment = next_instalment(supply, basis, closing.issued_on) if sets_plan else None
    first_day = inputs.earlier[-1].supplied.last_day + ONE_DAY if inputs.earlier else supply.segments[0].first_day
    supplied = Period(first_day=first_day, last_day=supply.segments[-1].last_day)
    first_instalment_on = instalment_invoice = None
    has_tax_details = inputs.edition >= Edition.INSTALMENT_INVOICES
    if instalment and closing.demand_instalments:
        corrected = inputs.plan if inputs.corrects_plan else None
        since = max(due_on, inputs.account.instalments_from or due_on) if inputs.account else due_on
        first_instalment_on = planning.first_due_on(instalment, since, inputs.rules, instalments_per_year, corrected)
        if has_tax_details:
            plan = instalment, first_instalment_on, instalments_per_year
            instalment_invoice = instalment_invoices.for_plan(
                inputs.plan_number, *plan, contract, inputs.rules, basis.vat_rates
            )
    balance = charges.gross - prepaid
    ends_plan = not instalments_per_year and occasion == "period" and not inputs.replaces
    bill = InvoiceIssued(
        **vars(charges),
        **_asked(balance, inputs, ZERO if ends_plan else instalment, first_instalment_on),
        number=number,
        occasion=occasion,
        replaces=inputs.replaces,
        contract_id=contract.contract_id,
        customer=contract.customer,
        supply_address=contract.supply_address,
        customer_group=contract.customer_group,
        price_sheet=contract.on(supplied.last_day).price_sheet,
        period=Period(first_day=closing.first_day, last_day=closing.last_day),
        billing_year=years.from_day(inputs.year_from) if inputs.year_from else None,
        supplied=supplied,
        issued_on=closing.issued_on,
        due_on=due_on,
        meters=inputs.meters,
        water_meters=inputs.water_meters,
        months_before=inputs.months_before,
        price_changes=_price_changes(supply, charges),
        network_years=[year for year in prices.network_years if year.concerns(supplied)],
        instalments=deductions,
        prepaid=prepaid,
        prepaid_vat=sum((deduction.vat for deduction in deductions), ZERO),
        balance=balance,
        next_instalment=instalment,
        instalments_per_year=instalments_per_year,
        first_instalment_on=first_instalment_on,
        instalment_invoice=instalment_invoice,
        deduction=_way_of_deducting(inputs, closing.issued_on) if has_tax_details else None,
        direct_debit=inputs.direct_debit,
        mandate=contract.debited_mandate if has_tax_details and inputs.direct_debit else None,
        settings_id=inputs.settings_id,
        envelope_id=inputs.envelope_id,
    )
    return _as_in_first_edition(bill, contract) if inputs.edition < Edition.CUSTOMERS else bill


def _asked(balance: Decimal, inputs: BillInputs, instalment: Decimal | None, first_on: date | None) -> amount_due.Asked:
    """Nothing without an account, as in every edition before `AMOUNT_DUE`."""
    if (account := inputs.account) is None:
        return {}
    if inputs.plan and inputs.plan.demanded_by_reversed and instalment is not None:
        account = planning.with_lowered_instalments(account, inputs.plan, instalment)
    kept = ZERO if inputs.keeps_credit else planning.next_to_pay(inputs.plan, instalment, first_on)
    if kept != account.next_instalment:
        account = account.model_copy(update={"next_instalment": kept})
    return amount_due.asked(balance, account)


def _way_of_deducting(inputs: BillInputs, issued_on: date) -> Literal["annex", "remainder"] | None:
    """EN 16931 has no field for the VAT in the instalments, which a final invoice must deduct (§ 14 (5) UStG)."""
    if not (inputs.instalments and inputs.contract.is_business):
        return None
    if inputs.rules.final_invoice == "annex_until_2027":
        return "annex" if issued_on <= ANNEX_ALLOWED_THROUGH else "remainder"
    return inputs.rules.final_invoice


def _as_in_first_edition(bill: InvoiceIssued, contract: Contract) -> InvoiceIssued:
    then = {
        "customer": bill.customer.model_copy(update={"customer_id": None}),
        "supply_address": None,
        "comparison": [option.model_copy(update={"code": None, "params": {}}) for option in bill.comparison],
        "direct_debit": contract.mandate_on(bill.issued_on) is not None,
    }
    return bill.model_copy(update=then)


def _is_estimated(inputs: BillInputs) -> bool:
    sources = (register.source for meter in inputs.meters for register in meter.registers)
    water_sources = (register.source for meter in inputs.water_meters for register in meter.registers)
    return "estimated" in sources or "estimated" in water_sources


def _instalments_per_year(inputs: BillInputs, closing: Closing) -> int:
    """A short period shows that a contract is billed more often than yearly, unless it says that it is not."""
    if inputs.year_from and not closing.is_a_year and inputs.contract.billed_every != "year":
        return 0
    return per_year(inputs.contract, inputs.rules)


def _occasion(contract: Contract, closing: Closing) -> Literal["period", "interim", "move_out"]:
    if closing.through and contract.ends_on and contract.ends_on <= closing.through:
        return "move_out"
    return "interim" if closing.billed.last_day < closing.last_day else "period"


def _price_changes(supply: Supply, charges: Charges) -> list[Adjustment]:
    """Only what concerns the prices that were billed."""
    versions = (segment.conditions.prices for segment in supply.segments)
    adjustments = {version.valid_from: version.adjustment for version in versions if version.adjustment}
    keys = {part.key for line in charges.lines for part in line.parts} if adjustments else set()
    return [adjustment.about(keys) for adjustment in adjustments.values()]


def _deduction(instalment: Instalment, basis: PriceBasis) -> Deduction:
    percent = vat.percent_on(instalment.paid_on, basis.vat_rates)
    return Deduction(**vars(instalment), vat_percent=percent, vat=vat.contained_in(instalment.amount, percent))
