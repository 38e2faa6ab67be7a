"""From the preview's warning to a bill that shows its readings and compares with last year."""

from tests.console.visitors import FIRST_BILL, plain
from tests.delivery.post import deliver, text_of
from tests.dwd_files import month_file
from tests.samples import contract

UPLOAD = "/upload/degree-days"
CLOSING = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13"}


async def test_a_first_bill_shows_its_readings_and_an_adjusted_year_before(supplied, site, clerk):
    readings = ["m-b,2023-12-31,0,kWh", "m-b,2024-12-31,10000,kWh", "m-b,2026-01-31,21700,kWh"]
    await supplied.load(contracts=[contract("b")], readings=readings)

    async def preview():
        started = await clerk.submit("/billing", "/billing/preview", CLOSING)
        return await clerk.open(str(started.reply.url.raw_path, "ascii"))

    warned = await preview()
    assert "The degree days of 2024-01 to 2025-12 are missing" in warned.text
    files = [
        ("file", (f"gradtage_{year}{month:02}.csv", month_file(year, month, degree_days)))
        for year, degree_days in ((2024, "500.0"), (2025, "400.0"))
        for month in range(1, 13)
    ]
    choice = await clerk.submit(warned.link("Upload degree days"), UPLOAD, files=files)
    useless = await clerk.submit(choice, UPLOAD, {"station": "20098"})
    assert "has too few values for 2024-01" in useless.problems
    stored = await clerk.submit(await clerk.submit(useless, UPLOAD, {"station": "00044"}), f"{UPLOAD}/store")
    assert "station MUSTERSTADT" in stored.text
    assert "degree days" not in (await preview()).text

    await supplied.close(contract_ids=["b"])
    await supplied.settle()
    await deliver(supplied)
    page = await clerk.open("/bill", number=FIRST_BILL)
    arithmetic = "10000 + (21700 − 10000) × 1000 / 1170 = 20000 kWh"
    assert arithmetic in page.text
    customer = await site.customer("b")
    assert arithmetic in (await customer.open((await customer.open("/portal")).link("See its readings"))).text
    await (await site.customer("a")).open("/portal/readings", 404, id=f"invoice-{FIRST_BILL}")

    pdf = plain(" ".join(text_of(await clerk.download(page.link("PDF")))))
    assert "31.01.2026 abgelesen 21.700" in pdf
    assert "Vorjahr 1.700 1.500" in pdf
    assert "Aktuell 2.125 1.875" in pdf  # × 500/400
    assert "Die Vorjahreswerte beruhen auf den Ablesungen" in pdf
    assert "Deutscher Wetterdienst, Station MUSTERSTADT" in pdf
