"""A treasurer keeps the meter register, and gives a contract its customer group."""

from heatbill_contracts.values import Period
from heatbill_utility.network import Network
from tests.access import doors
from tests.console.test_drafts import YEAR, after_working

NEW_READING = "/meters/reading"


async def test_an_expired_meter_is_shown_until_it_is_exchanged(supplied, clerk):
    incomplete = await clerk.open("/meters/register", only="incomplete")
    details = {"maker": "Alpha", "meter_size": "2.500", "calibrated_in": "M18", "remotely_readable": "false"}
    page = await clerk.mends(incomplete.link("m-a"), "/meters/save", details, wrong={"calibrated_in": "2149"})
    assert "No meter lacks any details." in page.text
    start = await clerk.open("/")
    assert "Meters to exchange m-a Musterkunde · calibrated until 31 Dec 2024" in start.text
    assert "Meters that cannot be read remotely m-a" in start.text

    preview = await after_working(clerk, await clerk.submit("/billing", "/billing/preview", YEAR))
    assert "Bills with a meter whose calibration has ended: 1." in preview.text
    assert "calibration of meter m-a ended on 2024-12-31" in (await clerk.open(preview.link("Look it over"))).text

    exchange = {"day": "2026-01-13", "old_value": "10500", "new_meter_id": "007", "new_value": "0"}
    exchange |= {"calibrated_in": "2025", "remotely_readable": "true"}
    await clerk.mends("/contract/exchange?id=a", "/contract/exchange", exchange, wrong={"calibrated_in": "soon"})
    assert "No meter is known whose calibration ends" in (await clerk.open("/meters/register?only=to_exchange")).text
    assert "31 Dec 2031 yes" in (await clerk.open("/meters/register")).text

    clerk.client.headers["Accept-Language"] = "de"
    exported = await clerk.download("/meters/register?only=out_of_service&format=csv")
    assert "neu 0 geändert 0 unverändert 1" in (await clerk.preview("meter_register", "zaehler.csv", exported)).text

    await clerk.submit("/meters/meter?id=007", "/meters/remove")
    assert "007" in (await clerk.open("/meters/register", only="incomplete")).text


async def test_a_feed_in_meter_is_added_and_read_without_a_contract(supplied, site, clerk):
    form = (await clerk.open("/meters/feed-in")).link("Add a feed-in meter")
    meter = await clerk.mends(form, "/meters/save", {"meter_id": "HW/1"}, wrong={"meter_id": "m-a"})
    meter = await clerk.submit(meter, NEW_READING, {"day": "2024-12-31", "value": "100", "value_unit": "MWh"})
    assert "HW/1 has no reading for 2025-01-31 or later" in (await clerk.open("/meters/feed-in")).text
    await clerk.submit(meter, NEW_READING, {"day": "2025-12-31", "value": "112.5", "value_unit": "MWh"})
    assert "Total 12,500 0" in (await clerk.open("/meters/feed-in")).text

    shown = await (await site.member("read-only")).open("/meters/meter", id="HW/1")
    assert "112.5 MWh" in shown.text
    assert shown.actions == {"/logout"}


async def test_a_contracts_group_is_chosen_among_the_averages_and_goes_on_to_its_bill(supplied, clerk):
    year = Period(first_day=YEAR["first_day"], last_day=YEAR["last_day"])
    facts = Network().with_samples(year).years[2025].model_dump(mode="json")
    facts["average_kwh"] = {"Einfamilienhaus": 18_000, "Schule": 90_000}
    async with doors.client(supplied) as api:
        await api.post(
            "/api/network-years", json={"year": 2025, "facts": facts}, headers=await doors.key(supplied, "clerk")
        )
    form = await clerk.open("/contract/edit", id="a")
    offered = "//datalist[@id = //input[@name='customer_group']/@list]/option/@value"
    assert form.html.xpath(offered) == ["Einfamilienhaus", "Schule"]
    assert form.html.xpath("//input[@name='starts_on'][@required]/@type") == ["date"]
    page = await clerk.submit(form, "/contract/save", {"customer_group": "Einfamilienhaus"})
    assert "Customer group Einfamilienhaus" in page.text
    await supplied.close()
    [bill] = await supplied.bills()
    assert bill.customer_group == "Einfamilienhaus"
