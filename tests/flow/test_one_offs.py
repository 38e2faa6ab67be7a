"""One-off invoices, lines on the next bill and credit notes, from the order to ledger and journal."""

from decimal import Decimal
from uuid import uuid4

from heatbill_billing import invoices, orders, verifying
from heatbill_billing.order_forms import ChargeOrder, CreditOrder
from tests.accounting.events import JANUARY, summary_of
from tests.connection.test_accepting import accept
from tests.samples import contract, year_of

BILL = "2026-0000001"
"""(365.00 + 1,000.00) × 1.19 = 1,624.35"""
REPAIR = {"text": "Reparatur", "price": "200.00"}


def charge(*lines, **more):
    return {"contract_id": "a", "issued_on": "2026-01-13", "lines": list(lines or [REPAIR])} | more


def credit(net, **more):
    return {"number": BILL, "issued_on": "2026-01-16", "lines": [{"text": "Kulanz", "net": net}]} | more


async def supply(network, **terms):
    await network.load(contracts=[contract("a", **terms)], readings=year_of("a"))
    await network.settle()


async def bill(network, **terms):
    await supply(network, **terms)
    await network.close()


async def give(network, api, path, order):
    reply = await api.post(f"/api/{path}", json=order)
    assert reply.status_code == 202, reply.text
    await network.settle()
    return await get(api, f"orders/{reply.json()['order_id']}")


async def refusal(api, path, order):
    reply = await api.post(f"/api/{path}", json=order)
    assert reply.status_code == 422, reply.text
    return reply.json()["problems"][0]["code"]


async def get(api, path):
    return (await api.get(f"/api/{path}")).raise_for_status().json()


async def reverse(network, api, number=BILL, **more):
    order = {"numbers": [number], "issued_on": "2026-01-20", "reason": "falsch"} | more
    reply = (await api.post("/api/reversals", json=order)).raise_for_status()
    await network.settle()
    return reply.json()


async def assert_books(network, revenue_net):
    """Every document is recomputed, no number is missing, and journal and ledger agree."""
    async with network.database.work("billing") as work:
        assert (await verifying.verify(work)).findings == []
    summary = await summary_of(network, JANUARY)
    assert summary.differing_invoices == []
    assert -summary.balances["revenue"] == Decimal(revenue_net)
    assert await network.dead_letters() == []


async def test_orders_given_at_once_each_ask_for_what_the_account_then_holds(either_network):
    network = either_network
    await bill(network)
    async with network.database.work("billing") as work:
        await orders.place(work, ChargeOrder(**charge(issued_on="2026-01-16")))
        await orders.place(work, CreditOrder(**credit("50.00")))
    await network.settle()

    async with network.database.work("billing") as work:
        repair, goodwill = [await invoices.document(work, f"2026-000000{number}") for number in (2, 3)]
    assert (str(repair.gross), str(repair.amount_due)) == ("238.00", "1862.35")
    assert (str(goodwill.gross), str(goodwill.amount_due)) == ("59.50", "1802.85")
    await assert_books(network, "1515.00")


async def test_free_lines_have_their_own_quantities_and_rates(network, api):
    await supply(network)
    hours = {"text": "Monteur", "price": "61.11", "quantity": "2.5", "unit": "h"}
    order = charge(hours, {"text": "Schaden", "price": "30", "vat_percent": "0"}, supplied_on="2026-01-05")
    issued = await get(api, f"invoices/{(await give(network, api, 'charges', order))['number']}")
    assert [line["net"] for line in issued["lines"]] == ["152.78", "30.00"]
    assert (issued["vat"], issued["gross"], issued["supplied"]["last_day"]) == ("29.03", "211.81", "2026-01-05")
    assert (await get(api, "accounts/a"))["principal"] == "211.81"

    again = {"numbers": [issued["number"]], "issued_on": "2026-01-20", "reason": "falsch", "rebill": True}
    assert await refusal(api, "reversals", again) == "one_off_not_rebilled"
    await reverse(network, api, issued["number"])
    await assert_books(network, "0.00")


async def test_an_order_takes_effect_once_and_its_id_serves_no_other(network, api):
    await supply(network)
    order = charge(order_id=str(uuid4()))
    await api.post("/api/charges", json=order)
    assert [(await give(network, api, "charges", order))["number"] for _ in range(2)] == [BILL, BILL]
    assert await refusal(api, "charges", order | {"issued_on": "2026-01-14"}) == "order_id_taken"
    assert await network.count("billing.invoices") == 1


async def test_a_refused_order_takes_no_number_and_can_be_given_again(network, api):
    order = charge(order_id=str(uuid4()))
    assert (await give(network, api, "charges", order))["refusal"]["code"] == "no_such_contract"
    await supply(network)
    slip = await give(network, api, "charges", charge(REPAIR | {"vat_percent": "0.19"}))
    assert slip["refusal"]["code"] == "unknown_vat_rate"
    assert await refusal(api, "charges", charge(supplied_on="2026-01-14")) == "supplied_after_issue"
    assert await refusal(api, "charges", charge(REPAIR | {"quantity": "0.00001"})) == "line_comes_to_nothing"
    outcome = await give(network, api, "charges", order)
    assert (outcome["number"], outcome["refusal"]) == (BILL, None)


async def test_two_credit_notes_under_way_cannot_together_exceed_the_bill(network, api):
    await bill(network)
    first, second = [(await api.post("/api/credit-notes", json=credit("700.00"))).json() for _ in range(2)]
    await network.settle()
    assert (await get(api, f"orders/{first['order_id']}"))["state"] == "issued"
    assert (await get(api, f"orders/{second['order_id']}"))["refusal"]["code"] == "credit_exceeds_bill"
    assert await refusal(api, "credit-notes", credit("665.01")) == "credit_exceeds_bill"
    assert await refusal(api, "credit-notes", credit("1", issued_on="2026-01-12")) == "credit_before_issue"
    assert await refusal(api, "credit-notes", credit("1", number="2026-0000002")) == "no_such_bill"
    await assert_books(network, "665.00")


async def test_a_reversal_takes_the_credit_notes_with_it(network, api):
    await bill(network)
    await give(network, api, "credit-notes", credit("50.00"))
    too_early = {"numbers": [BILL], "issued_on": "2026-01-15", "reason": "falsch"}
    assert await refusal(api, "reversals", too_early) == "reversal_before_issue"

    done = await reverse(network, api)

    assert [warning["code"] for warning in done["warning_messages"]] == ["credit_notes_reversed"]
    assert (await get(api, "accounts/a"))["principal"] == "0.00"
    assert await refusal(api, "credit-notes", credit("1", issued_on="2026-01-21")) == "credit_of_reversed_bill"
    await assert_books(network, "0.00")


async def test_a_connection_can_be_credited_before_there_is_a_contract(network, api):
    await accept(network, "Q1", "2021-03-01")
    await network.settle()
    outcome = await give(network, api, "credit-notes", credit("100.00", number="2021-0000001", issued_on="2021-03-02"))
    note = await get(api, f"credit-notes/{outcome['number']}")
    assert (note["customer"]["name"], note["amount_due"]) == ("Eva Bau", "8705.50")  # (7,415.55 - 100.00) × 1.19
    assert await network.dead_letters() == []


async def test_a_correction_that_reaches_back_over_two_years_is_made_with_a_warning(network, api):
    await bill(network)
    credited = await give(network, api, "credit-notes", credit("50.00", issued_on="2027-02-01"))
    done = await reverse(network, api, issued_on="2027-02-01")
    assert credited["state"] == "issued"
    assert all("§ 21 (2)" in reply["warnings"][0] for reply in (credited, done))


async def test_a_waiting_line_is_on_one_bill_and_waits_again_when_that_is_reversed(network, api):
    await supply(network)
    await give(network, api, "charges", charge(REPAIR, REPAIR | {"text": "Irrtum"}, on_next_bill=True))
    await give(network, api, "charges", charge(on_next_bill=True, issued_on="2026-06-01"))
    kept, mistaken, later = [row["line_id"] for row in await get(api, "waiting-lines?contract_id=a")]
    assert (await api.delete(f"/api/waiting-lines/{mistaken}")).status_code == 204

    await network.close()
    [first] = await network.bills()
    assert (str(first.gross), first.version) == ("1862.35", 1)
    assert first.next_instalment == 271  # the heat alone, at 2026's prices: 2,730.00 × 1.19 / 12
    assert [row["line_id"] for row in await get(api, "waiting-lines")] == [later]
    assert (await api.delete(f"/api/waiting-lines/{kept}")).json()["problems"][0]["code"] == "waiting_line_billed"

    await reverse(network, api, rebill=True)
    assert [str(again.gross) for again in await network.bills()] == ["1862.35"]
    await assert_books(network, "1565.00")


async def test_the_yearly_bill_does_not_take_back_a_line_of_an_interim_bill(network, api):
    await supply(network)
    await give(network, api, "charges", charge(on_next_bill=True, issued_on="2025-03-01"))
    interim = {"contract_id": "a", "through": "2025-06-30", "issued_on": "2026-01-05", "year_from": "2025-01-01"}
    (await api.post("/api/single-bills", json=interim)).raise_for_status()
    await network.settle()
    await network.close()
    await assert_books(network, "1565.00")


async def test_no_line_waits_for_a_bill_that_will_never_come(network, api):
    await bill(network, ends_on="2025-12-31")
    assert (await give(network, api, "charges", charge(on_next_bill=True)))["refusal"]["code"] == "no_next_bill"
    assert (await give(network, api, "charges", charge()))["state"] == "issued"


async def test_verifying_finds_a_credit_note_that_was_changed(network, api):
    await bill(network)
    await give(network, api, "credit-notes", credit("50.00"))
    await network.sql("ALTER TABLE billing.credit_notes DISABLE TRIGGER USER")
    await network.sql("""UPDATE billing.credit_notes SET event = replace(event, '"59.50"', '"69.50"')""")
    async with network.database.work("billing") as work:
        [finding] = (await verifying.verify(work)).findings
    assert (finding.number, finding.code) == ("2026-0000002", "bill_fact_differs")
