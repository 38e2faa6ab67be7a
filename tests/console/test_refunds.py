from heatbill_receivables import clerk as orders
from tests.receivables.bank_files import camt
from tests.receivables.office import CUSTOMER_IBAN, Office

PAGE = "/payments/refunds"


async def test_a_clerk_gives_an_account_pays_out_withdraws_and_books_a_refund_made_by_hand(site, billed, clerk):
    office = Office(billed)
    await office.do(orders.change_plan, orders.PlanChange(contract_id="a", amount=0, reason="none"))
    await office.pay("a", "2026-01-13", "2000.00")
    page = await clerk.open(PAGE)
    assert "375.65" in page.text  # 2,000.00 - 1,624.35
    assert "no account is known" in page.text.lower()

    await clerk.mends(PAGE, "/refunds/account", {"iban": CUSTOMER_IBAN}, wrong={"iban": "DE00"})
    await clerk.submit(await clerk.open(PAGE), "/refunds/pay", {})
    assert CUSTOMER_IBAN.encode() in await clerk.download((await clerk.open(PAGE)).link("SEPA file"))

    await clerk.submit(await clerk.open(PAGE), "/refunds/cancel", {"reason": "not submitted"})
    await office.book(
        camt([{"day": "2026-01-13", "amount": "-300.00", "reference": "Vertrag a Rechnung 2026-0000001"}])
    )
    await clerk.submit(await clerk.open(PAGE), "/refunds/assign", {})
    assert await office.owes("a") == "-75.65 0.00 0.00"

    await clerk.submit(await clerk.open(PAGE), "/refunds/return", {"day": "2026-01-13", "reason": "closed"})
    assert await office.owes("a") == "-375.65 0.00 0.00"
