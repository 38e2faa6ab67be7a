"""A customer pays and asks in the portal, and a clerk answers."""

from io import BytesIO

import segno

from heatbill_console.addresses import link
from heatbill_customers.requests.handling import MAX_A_DAY
from tests.access import doors
from tests.console.test_portal import ANNAS, BERTS, PLAIN, portal  # noqa: F401
from tests.console.visitors import FIRST_BILL
from tests.customers.people import ANNA, BERT, own
from tests.receivables.bank_files import OWN_IBAN, camt
from tests.samples import contract, year_of

NEW_HOME = {"street": "Seeblick 3", "postcode": "18609", "city": "Binz"}


async def test_the_girocode_asks_for_what_is_open_and_its_transfer_pays_that(billed, site, clerk):
    customer, reference = await site.customer("a"), f"Rechnung {FIRST_BILL} Vertrag a"
    await clerk.submit("/contract/account?id=a", "/account/payment", {"amount": "24.35", "invoice_number": FIRST_BILL})
    page = await customer.open("/portal")
    assert "Pay by transfer Amount 1,600.00 € Payee Musterwärme GmbH" in page.text
    assert "Hatched months are computed" in page.text

    content = f"BCD\n002\n1\nSCT\n\nMusterwärme GmbH\n{OWN_IBAN}\nEUR1600.00\n\n\n{reference}".encode()
    segno.make_qr(content, error="m", boost_error=False).save(picture := BytesIO(), kind="png", scale=10)
    assert (await customer.client.get(page.link("Save the GiroCode"))).content == picture.getvalue()

    await clerk.upload("bank", "januar.xml", camt([{"day": "2026-01-13", "amount": "1600.00", "reference": reference}]))
    assert "Pay by transfer" not in (await customer.open("/portal")).text
    await customer.open("/portal/girocode", status=404)


async def test_no_transfer_is_asked_for_what_a_direct_debit_takes(supplied, site):
    await supplied.load(contracts=[contract("a")], mandates=["a,M-1,DE02120300000000202051,2025-01-01"])
    await supplied.close()
    await supplied.settle()
    page = await (await site.customer("a")).open("/portal")
    assert "We collect 1,624.35 € by direct debit." in page.text
    assert "Pay by transfer" not in page.text


async def test_a_clerk_grants_the_instalment_that_they_saw_and_only_once(billed, site, clerk):
    customer = await site.customer("a")
    await customer.mends("/portal/instalment", "/portal/instalment", {"amount": "100"}, wrong={"amount": "0"})
    stale = await clerk.open("/requests")
    page = await customer.submit("/portal/instalment", "/portal/instalment", {"amount": "150", "note": "Anbau"})
    assert "150.00 € Waiting" in page.text
    assert "no longer open: replaced" in (await clerk.send(stale, "/requests/grant")).problems

    waiting, again = await clerk.open("/requests"), await clerk.open("/requests")
    assert "150.00 € Anbau" in waiting.text
    await clerk.submit(waiting, "/requests/grant")
    assert "no longer open: granted" in (await clerk.send(again, "/requests/grant")).problems
    page = await customer.open("/portal")
    assert "150.00 €, 12 times a year" in page.text
    assert "For your standing order Amount 150.00 €" in page.text
    assert "the customer's request in the portal" in (await clerk.open("/contract/account", id="a")).text


async def test_a_new_address_is_declined_with_an_answer_or_moves_the_post_and_not_the_house(supplied, site, clerk):
    customer = await site.customer("a")
    await customer.submit("/portal/address", "/portal/address", NEW_HOME | {"street": "Seeblick"})
    await clerk.mends("/requests", "/requests/decline", {"answer": "Hausnummer fehlt"}, wrong={"answer": " "})
    assert "Declined Hausnummer fehlt" in (await customer.open("/portal")).text

    await customer.submit("/portal/address", "/portal/address", NEW_HOME)
    await clerk.submit("/requests", "/requests/grant")
    page = await customer.open("/portal")
    assert "Your postal address Seeblick 3, 18609 Binz" in page.text
    assert "Contract a · Beispielweg 1, Musterstadt" in page.text
    assert "have already" in (await customer.is_refused("/portal/address", "/portal/address", NEW_HOME)).problems

    async with doors.client(supplied) as api:
        api.headers.update(doors.bearer(customer.client.cookies["portal"]))
        replies = [await api.post("/api/me/requests/instalment", json={"amount": 9}) for _ in range(MAX_A_DAY - 1)]
    assert [reply.status_code for reply in replies] == [201] * (MAX_A_DAY - 2) + [422]


async def test_a_request_is_nobody_elses_to_make_see_or_inherit(portal, clerk):  # noqa: F811
    contracts = own("A", ANNA, email=ANNAS, **PLAIN), own("B", BERT, email="b@example.org", **PLAIN)
    await portal.bill(*contracts, readings=[*year_of("A"), *year_of("B")])
    anna, neighbour = await portal.login(ANNAS), await portal.login("b@example.org")
    await anna.submit("/portal/address", "/portal/address", NEW_HOME)
    assert "Seeblick" not in (await neighbour.open("/portal")).text
    for path, typed in (("/portal/address", NEW_HOME), ("/portal/instalment", {"amount": "1"})):
        values = (await neighbour.open(path)).values(path, typed) | {"contract_id": "A"}
        assert (await neighbour.client.post(path, data=values)).status_code == 404
    for path in ("/portal/address", "/portal/instalment", "/portal/girocode"):
        await neighbour.open(path, status=404, contract_id="A")

    waiting = await clerk.open("/requests")
    await clerk.submit(link("/contract/edit", id="A"), "/contract/save", {"name": "Carla Käufer", "email": BERTS})
    page = await (await portal.login(BERTS)).open("/portal")
    assert "Seeblick" not in page.text
    assert "Pay by transfer" not in page.text
    assert "no longer open: lapsed" in (await clerk.send(waiting, "/requests/grant")).problems
    assert "No request is waiting." in (await clerk.open("/requests")).text
