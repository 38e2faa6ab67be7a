"""Rendering a bill beside a bare typst compile of its template on ready data: python benchmarks/documents.py 50"""

import argparse
import asyncio
import statistics
import time
from datetime import date

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.customers import Terms
from heatbill_contracts.metering import MeterRegisters
from heatbill_contracts.values import ONE_DAY, Period
from heatbill_notifications import renderer
from heatbill_notifications.document import Document
from heatbill_notifications.pdf import content, typesetting
from heatbill_notifications.pool import Pool
from heatbill_pricing.charges import price_supply, supply_in
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.segments import PriceBasis
from heatbill_pricing.sheets import shipped_sheets, shipped_vat_rates
from heatbill_utility import Bank, Utility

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


async def main(count: int) -> None:
    """The whole way: to a renderer's process and back, with the e-invoice embedded and the mail worded."""
    whole_s, bare_s = [], []
    async with Pool() as pool:

        async def render(index: int) -> None:
            await pool.call(renderer.files_and_mail_body, stored[index], UTILITY)

        stored = [bill(index).model_dump_json() for index in range(2 * count + pool.size)]
        await asyncio.gather(*map(render, range(2 * count, len(stored))))
        for index in range(count):
            other = bill(len(stored) + index)
            template, data = content.of_document(other, UTILITY)
            ready = typesetting.prepare(template, data, UTILITY)
            start = time.perf_counter()
            await render(index)
            middle = time.perf_counter()
            typesetting.compiled(ready, other.issued_on)
            whole_s.append(middle - start)
            bare_s.append(time.perf_counter() - middle)
        start = time.perf_counter()
        await asyncio.gather(*map(render, range(count, 2 * count)))
        rate = count / (time.perf_counter() - start)
    whole, bare = statistics.median(whole_s), statistics.median(bare_s)
    print(f"a bill {whole * 1000:.0f} ms, bare typst {bare * 1000:.0f} ms, ratio {whole / bare:.2f}")
    print(f"on {pool.size} cores: {rate:.1f} bills a second")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bills", type=int, nargs="?", default=50)
    asyncio.run(main(parser.parse_args().bills))
