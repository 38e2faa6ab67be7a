"""One document of each kind, on prices that are easy to follow by hand."""

import tomllib
from calendar import monthrange
from datetime import date
from decimal import Decimal
from io import BytesIO
from itertools import accumulate

from pypdf import PdfReader

import heatbill_contracts as events
from heatbill_billing import connection_invoice
from heatbill_contracts.indices import Adjustment
from heatbill_contracts.quotes import Order
from heatbill_notifications.document import Document, PriceChange
from heatbill_notifications.pdf import render
from heatbill_pricing.connection.quote import quote, terms_on
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.sheets import shipped_sheets, shipped_vat_rates
from heatbill_utility import Utility
from tests.pricing.bills import meter, metered_bill, own_sheet, version
from tests.samples import ROOT

SETTINGS = (ROOT / "docs/clerk/documents.md").read_text().split("```toml\n")[1].split("```")[0]
UTILITY = Utility(**tomllib.loads(SETTINGS, parse_float=Decimal))
CUSTOMER = {"name": "Erika Mustermann", "street": "Lindenweg 12", "postcode": "12345", "city": "Musterstadt"}
CUSTOMER |= {"consumer": True}
TO = {"contract_id": "V-1001", "customer": CUSTOMER, "issued_on": "2026-01-13"}
MONTHS_KWH = [1700, 1500, 1300, 800, 400, 300, 200, 200, 300, 700, 1100, 1500]  # 6,000 + 4,000
EARLIER_KWH = {f"2024-{month:02}": kwh + 100 for month, kwh in enumerate(MONTHS_KWH, 1)}
CHANGE = Adjustment(
    valid_from="2025-07-01",
    indices=[
        {"symbol": "G", "name": "Erdgas", "values": {"2024-01": 140, "2024-12": 160}, "mean": 150, "base": 100}
        | {"ratio": "1.5", "fuel": True, "notes": ["chained from 2021 = 100 to 2015 = 100 by 1.250000, as given"]}
    ],
    clauses=[
        {"tables": ["energy"], "symbols": ["G"], "formula": "P0 × (0.5 + 0.5 × G/G0)", "factor": "1.25"}
        | {"fuel_weight_percent": 50, "fuel_share_percent": "100.0", "fuel_share_since_base": False}
    ],
    moves=[
        {"key": "energy.1", "unit": "EUR/MWh", "base": "88.00", "old": "100.00", "computed": "110.00", "new": "110.00"}
    ],
)


def bill(year=2025, **changes):
    """Net: 365.00 + 6 MWh × 100.00 + 4 MWh × 110.00 = 1,405.00. The small tariff would be 10 MWh × 150.00."""
    small = {"max_kw": 15, "capacity": [{"price": "0.00", "unit": "EUR/year"}]}
    tariffs = {"small": small | {"energy": [{"price": "150.00", "unit": "EUR/MWh"}]}}
    sheet = own_sheet(
        version(f"{year}-01-01", f"{year}-06-30", tariffs=tariffs),
        version(f"{year}-07-01", f"{year}-12-31", energy="110.00", tariffs=tariffs),
    )
    ends = [date(year - 1, 12, 31), *(date(year, month, monthrange(year, month)[1]) for month in range(1, 13))]
    registers = dict(zip(ends, accumulate(MONTHS_KWH, initial=52_000), strict=True))
    charges, period = metered_bill(sheet, registers), {"first_day": f"{year}-01-01", "last_day": f"{year}-12-31"}
    paid = {"amount": "119.00", "vat_percent": 19, "vat": "19.00"}
    fields = {
        "number": "2026-000017",
        "price_sheet": "own",
        "period": period,
        "supplied": period,
        "due_on": "2026-02-02",
        "meters": [meter(registers).model_copy(update={"meter_id": "70123456"})],
        "price_changes": [CHANGE],
        "instalments": [{"instalment_id": str(each), "paid_on": each.replace(day=1), **paid} for each in ends[1:]],
        "prepaid": "1428.00",
        "prepaid_vat": "228.00",
        "balance": charges.gross - 1428,
        "next_instalment": "145.00",
        "instalments_per_year": 12,
        "first_instalment_on": "2026-03-02",
    }
    return events.InvoiceIssued(**dict(charges) | TO | fields | changes)


def accepted():
    day, order = shipped_sheets()["germering"].versions[-1].valid_from, Order(price_sheet="germering", kw=20)
    prices, vat_percent = terms_on(day, shipped_sheets()["germering"], shipped_vat_rates())
    priced = quote(order, day, prices, vat_percent)
    return events.QuoteAccepted(
        **TO, quote_id="A-7", signed_on=day, order=order, prices=prices, vat_percent=vat_percent, quote=priced
    )


def reminder(level):
    """1,000.00 × 7.27 % × 30/365 = 5.98, and × 6.27 % × 20/365 = 3.44; 9.41 when the sum is rounded."""
    fields = ("first_day", "last_day", "days", "base_percent", "percent", "interest")
    rows = [
        ("2025-06-01", "2025-06-30", 30, "2.27", "7.27", "5.98"),
        ("2025-07-01", "2025-07-20", 20, "1.27", "6.27", "3.43"),
    ]
    spans = [dict(zip(fields, row, strict=True), year_days=365, principal="1000.00") for row in rows]
    item = {"item": "2025-000017", "kind": "bill", "due_on": "2025-05-31", "principal": "1000.00"}
    item |= {"interest": "9.41", "fees": "2.50"}
    return events.ReminderIssued(**TO, level=level, open=item, spans=spans, pay_by="2026-01-27")


def document(kind, about, **changes):
    return Document(**TO | {"kind": kind, "about": about, "earlier_kwh": EARLIER_KWH} | changes)


def every_kind():
    connection = connection_invoice.QuoteInputs(accepted=accepted(), rules=BillingRules())
    due_on = [date(2026, month, 1) for month in range(2, 13)]
    debit = {"end_to_end_id": "E1", "creditor_id": "DE98ZZZ09999999999", "mandate_id": "M-1001", "iban_ending": "2051"}
    january = {"first_day": "2025-01-01", "last_day": "2025-01-31"}
    abouts = {
        "invoice": bill(),
        "invoice:connection": connection_invoice.compute("2026-000018", connection),
        "reversal": events.InvoiceReversed(**TO, number="2026-000019", reason="Ablesefehler", original=bill()),
        **{f"reminder:{level}": reminder(level) for level in (1, 2, 3)},
        "plan": events.InstalmentsPlanned(**TO, plan_id="1", amount="145.00", per_year=11, due_on=due_on),
        "debit": events.DebitAnnounced(**TO, **debit, item="2026-02", amount="145.00", collect_on="2026-02-02"),
        "return": events.DebitReturned(**TO, payment_id="P1", item="2026-01", amount="145.00", fee="3.00"),
        "price-change": PriceChange(price_sheet="own", adjustment=CHANGE),
        "quote": accepted(),
        "consumption": events.MonthMeasured(**TO, supplied=january, consumption_kwh=1700, interpolated=False),
    }
    return {name: document(name.partition(":")[0], about) for name, about in abouts.items()}


def pages(of, utility=UTILITY):
    return pages_in(render(of, utility))


def pages_in(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]


def text(of, utility=UTILITY):
    return " ".join(pages(of, utility))
