"""Looking at bills before they are issued, and before they leave."""

import pytest

from tests.console import conftest
from tests.console.visitors import FIRST_BILL, RUN
from tests.delivery.post import deliver, text_of
from tests.samples import contract

YEAR = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13"}


@pytest.fixture
def utility_file(tmp_path):
    mail = "mail = { hold_runs = true, print_without_server = true }"
    (path := tmp_path / "utility.toml").write_text(conftest.UTILITY + mail, encoding="utf-8")
    return path


async def after_working(clerk, page):
    return await clerk.open(str(page.reply.url))


def listed(page):
    return [text.split(" · ")[0] for text in page.html.xpath("//*[contains(@class, 'drafts')]//td[1]/small/text()")]


async def test_a_clerk_finds_the_oddest_draft_first_and_mends_its_reading_from_there(supplied, clerk):
    last_readings = {"same": 20_000, "typo": 41_000, "less": 15_000, "more": 22_000}  # each after 10,000 kWh in 2024
    readings = [
        f"m-{name},{year}-12-31,{kwh},kWh"
        for name, last in last_readings.items()
        for year, kwh in ((2023, 0), (2024, 10_000), (2025, last))
    ]
    await supplied.load(contracts=list(map(contract, last_readings)), readings=readings)
    preview = await after_working(clerk, await clerk.submit("/billing", "/billing/preview", YEAR))
    assert listed(preview) == ["typo", "less", "a", "more", "same"], "`a` has no year before to be compared with"

    draft = await clerk.open(preview.link("Look it over"))
    assert "kWh 10,000 31,000 +210 %" in draft.text
    assert "contract_id=less" in draft.link("Next draft")

    mended = await clerk.submit(draft, "/billing/draft/reading", {"value": "21000"}, having={"value": "41000"})
    draft = await after_working(clerk, mended)
    assert "kWh 10,000 11,000 +10 %" in draft.text
    assert listed(await clerk.open(draft.link("To the preview"))) == ["less", "a", "more", "typo", "same"]

    pages = text_of(await clerk.download(draft.link("PDF")))
    assert all("ENTWURF – keine Rechnung" in page for page in pages)
    assert "1.743,35" in pages[0]  # (365 + 1,100) × 1.19
    assert "Wärmerechnung ENTWURF" in pages[0]
    assert (await clerk.client.get(draft.html.xpath("//main//img/@src")[0])).content.startswith(b"\x89PNG")
    for table in ("billing.invoices", "billing.last_numbers", "notifications.messages", "notifications.files"):
        assert await supplied.count(table) == 0


async def test_a_missing_reading_is_added_from_the_preview_and_old_previews_lose_their_drafts(supplied, clerk):
    await supplied.load(contracts=[contract("unread")], readings=["m-unread,2024-12-31,0,kWh"])
    first = await after_working(clerk, await clerk.submit("/billing", "/billing/preview", YEAR))
    held = await clerk.open(first.link("Mend"))
    assert "This bill would be held." in held.text

    added = await clerk.submit(held, "/billing/draft/reading", {"value": "10000"}, having={"day": "2025-12-31"})
    assert "To pay 1,624.35 €" in (await after_working(clerk, added)).text

    await clerk.submit(first, "/billing/preview")
    assert listed(await after_working(clerk, first)) == ["a"]
    await clerk.submit("/billing", "/billing/preview", YEAR)
    assert "This preview is out of date" in (await after_working(clerk, first)).text


async def test_a_run_leaves_only_when_it_is_released_and_by_letter_if_there_is_no_mail_server(billed, site, clerk):
    await billed.sql("UPDATE notifications.messages SET email = 'a@example.org'")
    await deliver(billed)
    customer = await site.customer("a")
    assert "wait for your release: 1." in (await clerk.open("/documents")).text
    assert (await customer.client.get("/portal/document", params={"id": f"invoice-{FIRST_BILL}"})).status_code == 404

    page = await clerk.open((await clerk.open(RUN)).link("Check and release"))
    assert "By e-mail 0 By letter 1" in page.text
    page = await clerk.submit(page, "/documents/leave-out")
    assert "/run/release" not in page.actions
    page = await clerk.submit(await clerk.submit(page, "/documents/leave-out"), "/run/release")

    assert "Letters waiting: 1" in page.text
    assert "have not left, and wait to be printed: 1." in (await clerk.open("/documents")).text
    assert await customer.download(f"/portal/document?id=invoice-{FIRST_BILL}")


async def test_documents_are_listed_newest_first_across_pages_and_found_by_name(billed, clerk, monkeypatch):
    monkeypatch.setattr("heatbill_console.visit.PAGE", 1)
    await clerk.submit(f"/bill?number={FIRST_BILL}", "/bill/reverse", {"reason": "x", "issued_on": "2026-01-14"})
    page, subjects = await clerk.open("/documents", who="Musterk"), []
    for _ in range(2):
        subjects += page.html.xpath("//tbody//*[@lang='de']/text()")
        page = await clerk.open(page.link("Next page"))
    subjects += page.html.xpath("//tbody//*[@lang='de']/text()")

    assert [subject.partition("2026-")[2][:7] for subject in subjects] == ["0000002", "0000003", "0000001"]
    assert "There are none." in (await clerk.open("/documents", who="Niemand")).text
