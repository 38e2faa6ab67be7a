"""A clerk charges a repair and grants goodwill."""

from heatbill_console.addresses import link
from tests.console.visitors import FIRST_BILL
from tests.samples import contract

CHARGE, BILLS = link("/contract/charge", id="a"), link("/contract/bills", id="a")
REPAIR = {"lines.0.text": "Reparatur", "lines.0.price": "200,00"}


async def followed(clerk, page):
    """As the page does by itself, once the order is carried out."""
    return await clerk.open(str(page.reply.url))


def shown(page):
    return " ".join(page.text.split())


async def test_a_repair_and_goodwill_in_german(billed, clerk):
    clerk.client.headers["Accept-Language"] = "de"
    hours = {"lines.1.text": "Monteur", "lines.1.quantity": "1,5", "lines.1.unit": "h", "lines.1.price": "60"}
    sent = await clerk.mends(CHARGE, "/contract/charge", REPAIR | hours, wrong={"lines.1.price": "-60"})
    invoice = shown(await followed(clerk, sent))
    assert "Einzelrechnung 2026-0000002" in invoice
    assert "Rechnung 2026-0000001 , noch offen 1.624,35 € Zu zahlen 1.969,45 €" in invoice  # with 290.00 × 1.19

    goodwill = {"lines.0.text": "Kulanz", "lines.0.net": "50"}
    sent = await clerk.mends(
        link("/bill", number=FIRST_BILL), "/bill/credit", goodwill, wrong={"lines.0.net": "1365,01"}
    )
    note = shown(await followed(clerk, sent))
    assert "Rechnungskorrektur 2026-0000003" in note
    assert "Zu zahlen 1.909,95 €" in note

    assert "Höchstens: 1.315,00 €" in shown(await clerk.open("/bill", number=FIRST_BILL))
    assert "Kulanz 2026-0000001 −59,50 €" in shown(await clerk.open(BILLS))
    assert FIRST_BILL in (await clerk.open("/contracts", q="2026-3")).text


async def test_a_line_waits_for_the_next_bill_until_it_is_removed(supplied, clerk):
    page = await followed(clerk, await clerk.submit(CHARGE, "/contract/charge", REPAIR | {"on_next_bill": "yes"}))
    assert "Reparatur 200.00 € 19 %" in shown(page)
    assert "Reparatur" not in (await clerk.submit(page, "/contract/remove-line")).text


async def test_an_order_that_is_refused_later_says_why(supplied, clerk):
    await supplied.load(contracts=[contract("a", ends_on="2025-12-31")])
    await supplied.close()
    clerk.client.headers["Accept-Language"] = "de"
    page = await followed(clerk, await clerk.submit(CHARGE, "/contract/charge", REPAIR | {"on_next_bill": "yes"}))
    assert "Schlussrechnung schon erhalten" in page.problems


async def test_both_dialogs_warn_of_a_bill_from_over_two_years_ago(supplied, clerk):
    await supplied.close(issued_on="2027-01-02")
    clerk.client.headers["Accept-Language"] = "de"
    page = await clerk.open("/bill", number="2027-0000001")
    assert all("§ 21 Abs. 2" in page.form(action).text_content() for action in ("/bill/credit", "/bill/reverse"))
