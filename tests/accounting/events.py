"""Invented events, and a way to hand them to the accounting service alone."""

from datetime import date, timedelta
from decimal import Decimal

from heatbill_accounting import summary
from heatbill_accounting.service import SERVICE
from heatbill_billing import credit_note, editions
from heatbill_contracts import InvoiceIssued, InvoiceReversed, LedgerPosted
from heatbill_contracts.billing import not_credited
from heatbill_runtime.embedded import consumers_of, deliver
from heatbill_runtime.workers import Outgoing

DECEMBER, JANUARY, FEBRUARY = date(2025, 12, 1), date(2026, 1, 1), date(2026, 2, 1)


def invoice(number, lines, vat, contract_id="c1", supplied_on="2025-12-31"):
    """`lines` are (component, net, percent), and `vat` is by percent."""
    year = {"first_day": date.fromisoformat(supplied_on) - timedelta(days=364), "last_day": supplied_on}
    nets = {percent: sum(Decimal(net) for _, net, rate in lines if rate == percent) for percent in vat}
    net, tax = sum(nets.values()), sum(map(Decimal, vat.values()))
    plain = year | {"parts": [], "time": None, "calculation": ""}
    return InvoiceIssued(
        number=number,
        contract_id=contract_id,
        customer={"name": "Muster", "street": "Weg 1", "postcode": "01234", "city": "Musterstadt", "consumer": True},
        lines=[plain | {"component": kind, "net": amount, "vat_percent": rate} for kind, amount, rate in lines],
        vat_totals=[{"percent": percent, "net": nets[percent], "vat": vat[percent]} for percent in vat],
        **{"net": net, "vat": tax, "gross": net + tax, "balance": net + tax, "prepaid": 0, "prepaid_vat": 0},
        **{"tariff": "plain", "price_sheet": "plain", "period": year, "supplied": year, "estimated": False},
        **{"issued_on": "2026-01-13", "due_on": "2026-01-27", "next_instalment": None, "instalments_per_year": 12},
        **{"consumption_kwh": 0, "comparison": [], "meters": [], "instalments": []},
    )


def credit_of(bill, number, *lines, earlier=()):
    order = {"number": bill.number, "issued_on": "2026-01-16", "lines": [{"text": "Kulanz"} | line for line in lines]}
    plain = {"account": {}, "direct_debit": False, "edition": editions.CURRENT, "settings_id": None}
    inputs = credit_note.CreditInputs(order=order, left=not_credited(bill, earlier), customer=bill.customer, **plain)
    return credit_note.compute(number, inputs, bill)


def reversal_of(bill, number, day, credit_notes=()):
    fields = {
        "contract_id": bill.contract_id,
        "customer": bill.customer,
        "original": bill,
        "credit_notes": credit_notes,
    }
    return InvoiceReversed(number=number, issued_on=day, reason="misread", **fields)


def entry(day, kind, debit, credit, amount, percent=None, vat="0.00", item="2026-1"):
    sides = {"debit": debit, "credit": credit, "amount": amount, "vat_percent": percent, "vat": vat}
    return {"day": day, "kind": kind, "reference": item, "item": item, **sides}


def posted(first_number, *entries, contract_id="c1", supplied_on="2026-01-13"):
    numbers = {entry["reference"] for entry in entries if entry["kind"] == "bill"}
    bills = [{"number": number, "bill_number": number, "supplied_on": supplied_on} for number in numbers]
    return LedgerPosted(
        contract_id=contract_id, first_number=first_number, debtor_number=7, entries=entries, documents=bills
    )


def story(supplied_on="2026-01-13"):
    """An instalment, a bill of 345.07 at two rates, a part payment, interest, a fee and a write-off."""
    lines = [("capacity", "100.03", 19), ("energy", "60.00", 19), ("energy", "40.03", 19), ("connection", "100.00", 7)]
    return [
        posted(
            1,
            entry("2025-12-01", "instalment_due", "instalment", "demanded", "119.00", item="2025-12"),
            entry("2025-12-03", "payment", "bank", "instalment", "119.00", 19, "19.00", item="2025-12"),
        ),
        # 200.06 × 19 % is 38.01, and 100.03 × 19 % twice is 38.02.
        invoice("2026-1", lines, {19: "38.01", 7: "7.00"}, supplied_on=supplied_on),
        posted(
            3,
            entry("2026-01-13", "bill", "principal", "sales", "345.07"),
            entry("2026-01-13", "instalments_deducted", "demanded", "principal", "119.00", 19, "19.00"),
            entry("2026-01-20", "payment", "bank", "principal", "107.07"),
            *(entry(f"2026-01-{day}", "interest", "interest", "interest_income", "0.02") for day in (28, 29, 30)),
            entry("2026-01-31", "reminder_fee", "fees", "fee_income", "2.50"),
            supplied_on=supplied_on,
        ),
        posted(10, entry("2026-02-28", "write_off", "bad_debts", "principal", "119.00", 19, "19.00")),
    ]


async def send(network, *events):
    messages = [Outgoing(event.type, event.key, event.encode()) for event in events]
    await deliver(consumers_of(network.database, [SERVICE]), messages)
    assert await network.count("accounting.dead_letters") == 0


async def summary_of(network, month):
    async with network.database.work("accounting") as work:
        return await summary.of_month(work, month)
