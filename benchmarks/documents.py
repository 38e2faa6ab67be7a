"""Rendering a bill beside a bare typst compile of its template on ready data: python benchmarks/documents.py 50"""

import argparse
import statistics
import time
from datetime import date

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.customers import Terms
from heatbill_contracts.metering import MeterRegisters
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_notifications.document import Document
from heatbill_notifications.pdf import content, render, typesetting
from heatbill_pricing.charges import price_supply, supply_in
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.segments import PriceBasis
from heatbill_pricing.sheets import shipped_sheets, shipped_vat_rates
from heatbill_runtime.utility import Bank, Utility

TARGET_RATIO = 3
YEAR = Period(first_day="2025-01-01", last_day="2025-12-31")
MONTH_ENDS = [date(2025 + month // 12, month % 12 + 1, 1) - ONE_DAY for month in range(13)]
UTILITY = Utility(name="Musterwärme GmbH", sample=True, bank=Bank(iban="DE87123456781234567890"))


def bill(index: int) -> Document:
    """Each differs from all others, since typst remembers what it has set before."""
    registers = [{"day": day, "kwh": (1500 + index) * n, "source": "read"} for n, day in enumerate(MONTH_ENDS)]
    meters = [MeterRegisters(meter_id=f"M{index}", role="main", registers=registers)]
    terms = Terms(price_sheet="germering", capacity_kw=20, starts_on="2020-01-01", signed_on="2019-06-01")
    basis = PriceBasis(shipped_sheets()["germering"].versions, shipped_vat_rates(), BillingRules())
    charges = price_supply(supply_in(YEAR, terms, meters, basis))
    customer = {"name": f"Kunde {index}", "street": "Weg 1", "postcode": "01234", "city": "Ort", "consumer": True}
    to = {"contract_id": f"V-{index}", "customer": customer, "issued_on": "2026-01-13"}
    paid = {"instalment_id": "1", "amount": "119.00", "vat_percent": 19, "vat": "19.00"}
    issued = InvoiceIssued(
        **dict(charges),
        **to,
        number=f"2026-{index:06}",
        price_sheet="germering",
        period=YEAR,
        supplied=YEAR,
        due_on="2026-02-02",
        meters=meters,
        instalments=[{**paid, "paid_on": day} for day in MONTH_ENDS[1:]],
        prepaid="1428.00",
        prepaid_vat="228.00",
        balance=charges.gross - 1428,
        next_instalment="250.00",
        instalments_per_year=12,
    )
    earlier_kwh = {f"2024-{month:02}": 1400 + index for month in range(1, 13)}
    return Document(kind="invoice", about=issued, earlier_kwh=earlier_kwh, **to)


def main(count: int) -> None:
    render(bill(0), UTILITY)
    whole_s, bare_s = [], []
    for index in range(1, 2 * count, 2):
        one, other = bill(index), bill(index + 1)
        template, data = content.of_document(other, UTILITY)
        ready = typesetting.inputs(data, None)
        start = time.perf_counter()
        render(one, UTILITY)
        middle = time.perf_counter()
        typesetting.compiled(template, ready, other.issued_on, None)
        whole_s.append(middle - start)
        bare_s.append(time.perf_counter() - middle)
    whole, bare = statistics.median(whole_s), statistics.median(bare_s)
    print(f"render {whole * 1000:.0f} ms, bare typst {bare * 1000:.0f} ms (medians of {count} bills)")
    print(f"ratio {whole / bare:.2f}, target at most {TARGET_RATIO}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bills", type=int, nargs="?", default=50)
    main(parser.parse_args().bills)
