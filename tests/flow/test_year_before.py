"""What a bill compares with: last year's readings, and the weather."""

from decimal import Decimal

from heatbill_billing import runs
from heatbill_contracts.values import Period
from tests.dwd_files import HEADER, month_file
from tests.network import YEAR_2025, closing
from tests.samples import contract, year_of

YEAR_2024 = Period(first_day="2024-01-01", last_day="2024-12-31")


async def test_last_years_months_come_from_readings_only_where_they_tell_and_no_bill_does(network):
    read_in_2023 = ("billed", "read", "moved-in")
    await network.load(
        contracts=[*map(contract, ("billed", "read", "new", "rarely")), contract("moved-in", starts_on="2024-10-15")],
        readings=[
            *(
                f"m-{name},{day},{kwh},kWh"
                for name in read_in_2023
                for day, kwh in (("2023-12-31", 0), ("2024-12-31", 12_000), ("2025-12-31", 22_000))
            ),
            *year_of("new"),
            *("m-rarely,2023-12-31,0,kWh", "m-rarely,2025-12-31,20000,kWh"),
        ],
    )
    async with network.database.work("billing") as work:
        await runs.close(work, closing(YEAR_2024, "2025-01-13", preview=True))
    await network.settle()
    await network.close(YEAR_2024, "2025-01-13", contract_ids=["billed"])
    await network.close()
    months = {bill.contract_id: bill.months_before for bill in await network.bills(YEAR_2025)}
    assert (months["read"]["2024-01"], sum(months["read"].values())) == (2_040, 12_000)
    assert months["moved-in"] == {"2024-11": 1_440, "2024-12": 1_920}
    assert months["billed"] == months["new"] == months["rarely"] == {}


async def test_degree_days_are_laid_over_the_year_or_refused_whole(api):
    async def upload(content, **query):
        return await api.post("/api/degree-day-files", content=content, params=query)

    async def year():
        [stated] = (await api.get("/api/network-years")).json()
        return stated

    await api.post("/api/network-years", json={"year": 2025, "co2_eur_per_t": "80", "degree_days": ["1"]})
    refusals = [
        (month_file(2025, 2), {}, "no_weather_station_named"),
        (month_file(2025, 2), {"station": "45"}, "no_such_weather_station"),
        (month_file(2025, 2), {"station": "Bergdorf (Höhe)"}, "degree_days_not_measured"),
        (month_file(2025, 2, days=24), {"station": "44"}, "degree_days_not_measured"),
        (month_file(2025, 4), {"station": "44"}, "degree_days_gap"),
        (month_file(2025, 13, days=31), {"station": "44"}, "not_a_dwd_month"),
        (month_file(2025, 2, "4000"), {"station": "44"}, "not_degree_days"),
        (HEADER.encode(), {"station": "44"}, "no_degree_days_in_file"),
        (b"DatAnf;DatEnd;PLZ;KF\n20250101;20251231;1067;1.14\n", {"station": "44"}, "no_header_row"),
    ]
    for content, query, code in refusals:
        assert (await upload(content, **query)).json()["problems"][0]["code"] == code
    assert (await year())["degree_days"] == ["1"]

    assert (await upload(month_file(2025, 2), station="musterstadt")).json()["notes"] == []
    scaled = (await upload(month_file(2025, 3, "300.0", days=30))).json()
    assert [note["code"] for note in scaled["notes"]] == ["degree_days_scaled"]
    stated = await year()
    assert (list(map(Decimal, stated["degree_days"])), stated["co2_eur_per_t"]) == ([1, 400, 310], "80")

    without_mean = (await upload(month_file(2025, 2).replace(b"500.0", b"-999.9"))).json()
    assert [note["code"] for note in without_mean["notes"]] == ["degree_days_without_mean"]

    other = await upload(month_file(2025, 4).replace(b"00044", b"00045"), station="45")
    assert other.json()["problems"][0]["code"] == "degree_days_of_other_station"
    await api.post("/api/network-years", json={"year": 2025, "degree_days": ["2", "400", "310"]})
    assert (await year())["weather_station"]["normal_degree_days"] == {"2": "500.0", "3": "500.0"}
