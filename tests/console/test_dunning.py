from tests.receivables.bank_files import camt
from tests.receivables.landlord import with_landlord
from tests.receivables.test_dunning_orders import close


async def test_a_clerk_sees_a_customer_once_and_assigns_a_transfer_to_all_their_contracts(site, clerk):
    office = await with_landlord(site.network)
    await office.skip_to("2026-02-09")
    await office.live_until("2026-02-09")
    page = await clerk.open("/dunning")
    assert "K1 · H1 , H2 , H3" in page.text
    assert "reminder 1" in page.text
    assert (await clerk.client.get("/dunning?format=csv")).text.count('"4873.05"') == 1  # 3 × 1,624.35

    await office.book(camt([{"day": "2026-02-02", "amount": "4873.05", "reference": "Danke"}]))
    await clerk.mends("/payments", "/payments/assign", {"customer_id": "K1"}, wrong={"contract_id": "H1"})

    assert "K1" not in (await clerk.open("/dunning")).text
    assert "Danke" in (await clerk.open("/contract/account", id="H3")).text

    desk = {"amount": "10.00", "customer_id": "K1"}
    await clerk.submit(await clerk.open("/contract/account", id="H3"), "/account/payment", desk)
    assert await office.owes("H1") == "-10.00 0.00 0.00"


async def test_a_clerk_approves_stops_reminds_agrees_and_announces_a_cut_off(site, clerk):
    office = await with_landlord(site.network)
    await office.skip_to("2026-02-01")
    await close(office, "2026-02-09", scheduled=True)
    assert "K1 reminder 1" in (await clerk.open("/dunning/waiting")).text
    await clerk.submit("/dunning/waiting", "/dunning/approve", {})
    assert "No reminder waits" in (await clerk.open("/dunning/waiting")).text

    case = "/dunning/customer?id=K1"
    await clerk.mends(case, "/dunning/stop", {"reason": "Todesfall", "until": ""}, wrong={"until": "2026-01-01"})
    assert "Dunning is stopped: Todesfall" in (await clerk.open(case)).text
    await clerk.submit(case, "/dunning/resume", {})
    for day in ("2026-02-10", "2026-02-11"):
        await close(office, day)
        await clerk.submit(case, "/dunning/remind", {})

    await clerk.mends("/dunning/escalated", "/dunning/cut-off", {"cut_off_on": ""}, wrong={"cut_off_on": "2026-02-13"})
    assert "cut-off from 3 Mar 2026" in (await clerk.open("/dunning/escalated")).text
    assert (await clerk.client.get("/dunning/claims")).text.count("1624.35") == 3

    terms = {"first_due_on": "2026-03-02", "parts": "3", "reason": "am Telefon"}
    await clerk.mends(case, "/dunning/agree", terms, wrong={"amount": "100"})
    assert "K1" not in (await clerk.open("/dunning/escalated")).text
    await clerk.submit(case, "/dunning/end-agreement", {})
    assert "K1" in (await clerk.open("/dunning/escalated")).text
