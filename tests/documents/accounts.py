"""Documents that show an account, and the letters that may follow a reminder."""

from decimal import Decimal

import heatbill_contracts as events
from heatbill_billing.amount_due import asked
from heatbill_contracts.standing import Standing
from tests.documents import landlord
from tests.documents.examples import TO, bill

OLD_BILL = {"item": "2025-000003", "kind": "bill", "due_on": "2025-02-03", "principal": "100.00"}
OLD_BILL |= {"interest": "6.20", "fees": "2.50"}
"""108.70"""


def instalment(month):
    owed = {"principal": "119.00", "interest": "0.00", "fees": "0.00"}
    return {"item": f"2026-{month:02}", "kind": "instalment", "due_on": f"2026-{month:02}-01", **owed}


def asking(balance, **account):
    return asked(Decimal(balance), Standing(**account))


def bill_with(balance="243.95", changes={}, **account):  # noqa: B006
    """1,671.95, less as many instalments as leave that balance."""
    prepaid = Decimal("1671.95") - Decimal(balance)
    return bill(settings_id="S", balance=balance, prepaid=prepaid, **asking(balance, **account), **changes)


def line(component, label, net, quantity=None, price=None, unit="EUR"):
    part = {"key": component, "quantity": quantity, "price": price or net, "unit": unit}
    days = {"first_day": "2026-01-09", "last_day": "2026-01-09"}
    fields = {"parts": [part], "time": None, "calculation": "", "net": net, "vat_percent": 19}
    return {"component": component, "label": label, **days, **fields}


def _totals(net, vat):
    gross = Decimal(net) + Decimal(vat)
    return {"vat_totals": [{"percent": 19, "net": net, "vat": vat}], "net": net, "vat": vat, "gross": gross}


def one_off(changes={}, **account):  # noqa: B006
    """2.5 × 60.00 + 2 × 25.00 = 200.00 net, and 238.00 gross."""
    lines = [
        line("one_off", "Reparatur", "150.00", "2.5", "60.00", "EUR/h"),
        line("one_off", "Ventil", "50.00", 2, "25.00", "EUR/each"),
    ]
    day = {"first_day": "2026-01-09", "last_day": "2026-01-09"}
    no_heat = {"consumption_kwh": 0, "meters": [], "comparison": [], "price_changes": [], "instalments": []}
    no_plan = {"prepaid": "0.00", "prepaid_vat": "0.00", "next_instalment": None, "first_instalment_on": None}
    fields = {
        "kind": "one_off",
        "settings_id": "S",
        "number": "2026-000020",
        "lines": lines,
        "period": day,
        "supplied": day,
    }
    fields |= _totals("200.00", "38.00") | {"balance": "238.00"} | asking("238.00", **account)
    return bill(**no_heat | no_plan | fields | changes)


def credit_note(net="50.00", vat="9.50", changes={}, **account):  # noqa: B006
    """For `bill()`."""
    totals = _totals(net, vat)
    original = {"original_number": "2026-000017", "original_issued_on": "2026-01-13"}
    fields = {"number": "2026-000021", "lines": [line("credit_note", "Kulanz", net)]}
    fields |= {"supplied": {"first_day": "2025-01-01", "last_day": "2025-12-31"}}
    return events.InvoiceCredited(**TO | original | fields | totals | asking(-totals["gross"], **account) | changes)


def reversal(original, *credit_notes):
    fields = {"number": "2026-000022", "reason": "Irrtum", "original": original, "credit_notes": credit_notes}
    return events.InvoiceReversed(**TO | {"customer": original.customer} | fields)


def cut_off(houses=2):
    """2 × 1,001.72 + 2.50 = 2,005.94"""
    items = landlord.reminder(houses).items
    return events.CutOffAnnounced(**landlord.to(1), notice_id="N1", items=items, cut_off_on="2026-02-02")


def repayment():
    parts = [{"due_on": "2026-02-01", "amount": "1003.00"}, {"due_on": "2026-03-01", "amount": "1002.94"}]
    return events.RepaymentAgreed(**landlord.to(1), agreement_id="R1", items=cut_off().items, repayments=parts)


def cancelled(**changes):
    return events.DebitCancelled(
        **landlord.to(1), end_to_end_id="E1", amount="290.00", collect_on="2026-02-02", **changes
    )
