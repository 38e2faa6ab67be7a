"""The treasurer types the year's readings down a list."""

from tests.console.visitors import stored
from tests.samples import contract

LIST, FORM = "/meters/readings?day=2025-12-31", "/meters/save-readings"


async def village(network):
    """Each used 10 MWh in 2024. By address, the list goes c, b, a."""
    streets = {"a": "Zeisigweg 1", "b": "Am Bach 10", "c": "Am Bach 9"}
    contracts = [contract(name).replace("Beispielweg 1", street) for name, street in streets.items()]
    readings = [f"m-{name},{year}-12-31,{mwh},MWh" for name in streets for year, mwh in ((2023, 50), (2024, 60))]
    await network.load(contracts=[*contracts, contract("gone", ends_on="2025-06-30")], readings=readings)
    await network.settle()


def typed(*values):
    return {f"readings.{index}.value": value for index, value in enumerate(values)}


async def test_a_list_is_stored_whole_once_every_odd_reading_is_mended_or_confirmed(site, clerk):
    await village(site.network)
    clerk.client.headers["Accept-Language"] = "de"
    printed = await clerk.open("/meters/print", day="2025-12-31")
    assert [word for word in printed.text.split() if word.startswith("m-")] == ["m-c", "m-b", "m-a"]

    page = await clerk.is_refused(LIST, FORM, typed("70.500", "75", "59"))
    assert all(said in page.text for said in ("70.500“", "Viel mehr als erwartet", "Niedriger als der letzte Stand"))
    confirmed = {"readings.1.confirmed": "yes"}
    page = await clerk.is_refused(page, FORM, typed("70,5") | confirmed | {"readings.2.confirmed": "yes"})
    page = await clerk.submit(page, FORM, {"readings.2.value": ""})
    assert "10.500 kWh erwartet: 10.000 kWh Gespeichert" in page.text
    assert "Gespeichert: 2 von 3" in page.text

    rest = await clerk.open("/meters/readings", day="2025-12-31", unread="yes")
    assert "Weiter zur Abrechnung" in (await clerk.submit(rest, FORM, typed("69"))).text
    await site.network.close()
    billed = {bill.contract_id: bill.consumption_kwh for bill in await site.network.bills()}
    assert billed == {"a": 9000, "c": 10_500}
    assert "b" in await site.network.held(), "a bill far from last year's still waits for its release"


async def test_a_page_that_was_left_open_undoes_nobodys_work(site, clerk):
    await village(site.network)
    empty = await clerk.open(LIST)
    stale = await clerk.submit(LIST, FORM, typed("70"))
    await clerk.submit(LIST, FORM, typed("71"))
    assert "71 MWh is stored for this day already" in (await clerk.is_refused(empty, FORM, typed("72"))).text
    page = await clerk.submit(stale, FORM, {"readings.1.value": "69"})
    assert [page.values(FORM)[name] for name in typed(1, 2)] == ["71", "69"]

    before = await stored(site.network)
    values = page.values(FORM, {"readings.2.value": "70"}) | {"day": "2198-12-31"}
    assert "is still to come" in (await clerk.client.post(FORM, data=values)).text
    assert await stored(site.network) == before


async def test_a_meter_that_is_read_yearly_is_overdue_only_after_a_year(supplied, clerk):
    monthly = [f"m-monthly,2025-{day},{kwh},kWh" for day, kwh in (("10-31", 1), ("11-30", 2), ("12-31", 3))]
    await supplied.load(contracts=[contract("monthly"), contract("never")], readings=monthly)
    await supplied.settle()
    for since, overdue in (("2026-12-31", ["m-never", "m-monthly"]), ("2027-01-01", ["m-never", "m-a", "m-monthly"])):
        page = await clerk.open("/meters", since=since)
        assert [word for word in page.text.split() if word.startswith("m-")] == overdue
    assert "Musterkunde Beispielweg 1" in page.text


async def test_a_meter_that_was_never_read_can_be_typed_in(site, clerk):
    await site.network.load(contracts=[contract("new")])
    await site.network.settle()
    assert "Stored" in (await clerk.submit(LIST, FORM, typed("70"))).text
