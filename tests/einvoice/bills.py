"""Bills of every shape, from the real pricing."""

from datetime import date, timedelta
from decimal import Decimal
from uuid import UUID

from heatbill_billing import connection_invoice, editions, invoice
from heatbill_contracts import InstalmentsPlanned, InvoiceReversed, PricesFixed, QuoteAccepted
from heatbill_contracts.billing import Line
from heatbill_contracts.customers import Contract
from heatbill_contracts.periods import Closing
from heatbill_contracts.quotes import Order
from heatbill_pricing import vat
from heatbill_pricing.connection.quote import quote
from heatbill_pricing.instalment_invoices import for_plan
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.sheets import shipped_sheets, shipped_vat_rates
from heatbill_utility import SAMPLE_LETTERHEAD, Bank, Utility
from tests.documents.accounts import line
from tests.pricing.bills import meter, own_sheet, version

IBAN = "DE02120300000000202051"
UTILITY = Utility(
    name="Wärme GmbH",
    letterhead=SAMPLE_LETTERHEAD,
    bank=Bank(iban=IBAN, bic="BYLADEM1001", creditor_id="DE98ZZZ09999999999"),
)
CUSTOMER = {"name": "Erika Muster", "street": "Weg 1", "postcode": "01234", "city": "Ort", "consumer": True}
LEITWEG_ID = "04011000-1234512345-06"
MANDATE = {"mandate_id": "M-1", "iban": IBAN, "signed_on": "2020-01-01"}
TIERS = [{"price": "101.37", "unit": "EUR/MWh", "up_to_kwh": 5000}, {"price": "8.713", "unit": "ct/kWh"}]


def heat(
    kwh=(4000, 6000),
    instalment=None,
    energy=None,
    final_invoice="annex_until_2027",
    issued_on="2025-01-10",
    demands=False,
    **contract,
):
    """2024, whose first quarter has 7 % VAT and the rest 19 %. It costs 366.00, and 0.10 a kWh."""
    prices = version("2024-01-01", "2025-12-31", capacity="366.00") | ({"energy": energy} if energy else {})
    closing = Closing(
        closing_id=UUID(int=1),
        first_day="2024-01-01",
        last_day="2024-12-31",
        issued_on=issued_on,
        demand_instalments=demands,
    )
    paid_on = ["2024-02-01", "2024-03-01", "2024-06-01"] if instalment else []
    terms = {"contract_id": "K-1", "price_sheet": "own", "capacity_kw": 15, "starts_on": "2020-01-01"}
    inputs = invoice.BillInputs(
        edition=editions.CURRENT,
        direct_debit="mandate" in contract,
        contract=Contract(**CUSTOMER | terms | contract),
        meters=[meter({"2023-12-31": 0, "2024-03-31": kwh[0], "2024-12-31": sum(kwh)})],
        instalments=[{"instalment_id": day, "paid_on": day, "amount": instalment} for day in paid_on],
        rules=BillingRules(final_invoice=final_invoice),
        plan_number="AJ250000001",
    )
    fixed = PricesFixed(closing=closing, sheets={"own": own_sheet(prices).versions}, vat_rates=shipped_vat_rates())
    return invoice.compute("2025-000001", inputs, fixed)


def connection(days_to_supply=None, **customer):
    """With a paid option, which is credited as a negative line. It is invoiced ten days after the signing."""
    prices = shipped_sheets()["ismaning"].versions[-1]
    order = Order(price_sheet="ismaning", kw=20, dn=32, soil_m=22, paid_option="4634.70")
    percent = vat.percent_on(prices.valid_from, shipped_vat_rates())
    accepted = QuoteAccepted(
        quote_id="A-1",
        contract_id="K-1",
        customer=CUSTOMER | customer,
        signed_on=prices.valid_from,
        supplied_on=days_to_supply and prices.valid_from + timedelta(days=days_to_supply),
        issued_on=prices.valid_from + timedelta(days=10),
        order=order,
        prices=prices.connection,
        vat_percent=percent,
        quote=quote(order, prices.valid_from, prices.connection, percent),
    )
    inputs = connection_invoice.QuoteInputs(accepted=accepted, rules=BillingRules(), edition=editions.CURRENT)
    return connection_invoice.compute("2025-000002", inputs)


def plan(**customer):
    """119.00 a month from February 2024, so two instalments hold 7 % VAT and ten 19 %."""
    contract = Contract(
        **CUSTOMER | customer, contract_id="K-1", price_sheet="own", capacity_kw=15, starts_on="2020-01-01"
    )
    amount, first_due_on = Decimal("119.00"), date(2024, 2, 1)
    invoice = for_plan("AP240000002", amount, first_due_on, 12, contract, BillingRules(), shipped_vat_rates())
    return InstalmentsPlanned(
        contract_id="K-1",
        customer=contract.customer,
        issued_on="2024-01-10",
        plan_id="1",
        amount=amount,
        per_year=12,
        due_on=invoice.due_on,
        invoice=invoice.model_copy(update={"replaces": "AP240000001"}),
        mandate=contract.debited_mandate,
    )


def reversal(bill, reason="Zählerstand berichtigt"):
    same = {"contract_id": bill.contract_id, "customer": bill.customer}
    return InvoiceReversed(number="2025-000003", issued_on="2025-02-03", reason=reason, original=bill, **same)


def after_interim(bill):
    """The last line, at 19 %, is taken back as if an interim bill had charged it."""
    last = bill.lines[-1]
    supplied = bill.supplied.model_copy(update={"first_day": bill.supplied.last_day.replace(day=1)})
    taken_back = last.model_copy(update={"net": -last.net, "billed_with": "2024-000007"})
    return _with_line(bill, taken_back).model_copy(update={"supplied": supplied})


def with_repair(bill):
    """It was made after the last supplied day."""
    return _with_line(bill, Line(**line("one_off", "Reparatur", "200.00")))


def _with_line(bill, added):
    lines = [*bill.lines, added]
    totals = vat.totals(lines)
    net, tax = sum(total.net for total in totals), sum(total.vat for total in totals)
    amounts = {"net": net, "vat": tax, "gross": net + tax, "balance": net + tax - bill.prepaid, "amount_due": None}
    return bill.model_copy(update={"lines": lines, "vat_totals": totals, **amounts})
