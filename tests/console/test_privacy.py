import json
from decimal import Decimal

from heatbill_console import disclosure
from tests.samples import contract

PAGE = "/customer/privacy?id=alt"


async def test_a_former_customer_is_told_blocked_and_erased_in_the_console(supplied, site, admin):
    await supplied.load(contracts=[contract("alt", starts_on="2010-01-01", ends_on="2015-06-30")])
    await supplied.settle()
    assert "still supplied" in (await admin.open("/customer/privacy", id="a")).text
    assert "Former customers to erase" in (await admin.open("/")).text
    assert (await admin.open("/customers/privacy")).link("Musterkunde") == PAGE

    page = await admin.open(PAGE)
    assert "Beispielweg 1, 01234 Musterstadt" in (await admin.download(page.link("Download the disclosure"))).decode()
    held = json.loads(await admin.download(page.link("All data, machine-readable")))
    assert [revision["contract_id"] for revision in held["data"]["customers"]["revisions"]] == ["alt"]

    portal = await site.customer("alt")
    await admin.submit(PAGE, "/customer/privacy/block")
    assert (await portal.open("/portal")).path == "/portal/login"
    assert (await admin.open("/customers/privacy", only="blocked")).link("alt") == PAGE
    await admin.submit(PAGE, "/customer/privacy/unblock")
    assert (await (await site.customer("alt")).open("/portal")).path != "/portal/login"

    await admin.mends(PAGE, "/customer/privacy/erase", {"customer_id": "alt"}, wrong={"customer_id": "a"})
    assert "This customer was erased" in (await admin.open(PAGE)).text
    assert "Nobody is due" in (await admin.open("/customers/privacy")).text
    assert "Beispielweg" not in (await admin.open("/customer", id="alt")).text


def test_a_disclosure_sums_the_daily_interest_by_contract_and_month():
    def entry(day, kind, amount, contract_id="a"):
        return {"contract_id": contract_id, "day": day, "kind": kind, "amount": amount}

    ledger = [
        entry("2026-01-30", "interest", "0.28"),
        entry("2026-01-30", "payment", "5.00"),
        entry("2026-01-30", "payment", "5.00"),
        entry("2026-01-31", "interest", "0.27"),
        entry("2026-02-01", "interest", "0.28"),
        entry("2026-01-31", "interest", "0.10", "b"),
    ]
    assert disclosure.with_monthly_interest(ledger) == [
        *ledger[1:3],
        entry("2026-01-31", "interest", Decimal("0.55")),
        entry("2026-02-01", "interest", Decimal("0.28")),
        entry("2026-01-31", "interest", Decimal("0.10"), "b"),
    ]
