"""A collection from its preview to the bank's report."""

from tests.receivables.office import CUSTOMER_IBAN
from tests.receivables.status_files import pain002
from tests.samples import contract

PREVIEW = "/payments/debit-preview?collect_on=2026-02-03"


async def test_a_collection_is_seen_cancelled_made_again_and_rejected(billed, clerk):
    await billed.load(contracts=[contract("a")], mandates=[f"a,M-1,{CUSTOMER_IBAN},2025-01-01"])
    await billed.settle()
    page = await clerk.open(PREVIEW)
    assert f"M-1 · {CUSTOMER_IBAN} a Bill 2026-0000001 1,624.35 € 1,624.35 €" in page.text

    page = await clerk.submit(page, "/payments/collect")
    page = await clerk.mends(page, "/payments/cancel-collection", {"reason": "wrong day"}, wrong={"reason": ""})
    assert "Do not submit its file. Reason: wrong day" in page.text

    await clerk.submit(PREVIEW, "/payments/collect")
    report = pain002("HB-20260113-2", [("HB-20260113-2-1", "RJCT", "AC04")])
    page = await clerk.submit("/payments/debits", "/upload/debit-report", files={"file": ("report.xml", report)})
    assert "Count as returned 1" in page.text
    assert "rejected account closed (AC04)" in (await clerk.open("/payments/collection", id="HB-20260113-2")).text

    lifting = ("/payments/debits", "/payments/lift-suspension", {"reason": "the bank erred"})
    assert "Suspended mandates" not in (await clerk.mends(*lifting, wrong={"reason": ""})).text


async def test_a_preview_that_is_too_early_for_a_bill_leads_to_its_due_day(billed, clerk):
    await billed.load(contracts=[contract("a")], mandates=[f"a,M-1,{CUSTOMER_IBAN},2025-01-01"])
    await billed.settle()
    early = await clerk.open("/payments/debit-preview")
    assert "Nothing with a mandate is due by then" in early.text

    [address] = early.html.xpath("//a[text()='Choose that day']/@href")
    in_time = await clerk.open(address)
    assert "Bill 2026-0000001 1,624.35 €" in in_time.text
    assert "Choose that day" not in in_time.text

    await clerk.submit(in_time, "/payments/collect")
    assert "Choose that day" not in (await clerk.open("/payments/debit-preview")).text
