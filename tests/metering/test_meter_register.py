"""The meter register, its lists, and the heat that the utility's own meters count."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from openpyxl import Workbook

from heatbill_contracts.meter_register import MeterRecord
from heatbill_contracts.metering import LEVEL_PER, end_of
from heatbill_contracts.problems import Refusal, checked
from heatbill_metering.feed_in import measure_year
from heatbill_metering.plausibility import Point
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.seasons import seasonal
from tests.samples import contract, year_of


@pytest.mark.parametrize(
    "written",
    [2020, "2020", "2020,0", "20", "M20", "m 20", "DE-M 20", "03/2020", "1.1.20", "2020-12-31", date(2020, 6, 15)],
)
def test_a_calibration_lasts_to_the_end_of_the_sixth_year_after_it(written):
    assert MeterRecord(meter_id="m", calibrated_in=written).expires_on == date(2026, 12, 31)


def test_a_given_last_year_counts_before_the_six_years():
    assert MeterRecord(meter_id="m", calibrated_in=2018, calibrated_through=2027).expires_on == date(2027, 12, 31)
    assert MeterRecord(meter_id="m").expires_on is None


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"calibrated_in": "bald"}, "not_a_calibration_year"),
        ({"calibrated_in": "202"}, "not_a_calibration_year"),
        ({"calibrated_in": "2020/2026"}, "not_a_calibration_year"),
        ({"calibrated_in": 2020, "calibrated_through": 2019}, "calibration_ends_before_it_starts"),
        ({"installed_on": "2025-02-01", "removed_on": "2025-01-31"}, "end_before_start"),
    ],
)
def test_what_cannot_be_is_refused(fields, code):
    with pytest.raises(Refusal) as refusal:
        checked(MeterRecord, meter_id="m", **fields)
    assert [problem.code for problem in refusal.value.problems] == [code]


def measured(*meters):
    """Each meter is its fields, and its registers in kWh by day."""
    own = [MeterRecord(**{"meter_id": f"m{n}", "purpose": "feed_in"} | fields) for n, (fields, _) in enumerate(meters)]
    points = {
        f"m{n}": [Point(end_of(date.fromisoformat(day)), Decimal(kwh) * LEVEL_PER["kWh"]) for day, kwh in read.items()]
        for n, (_, read) in enumerate(meters)
    }
    return measure_year(2025, own, points, seasonal(BillingRules().month_weights))


WHOLE_YEAR = {"2024-12-31": 5_000, "2025-12-31": 305_000}


def test_the_feed_in_of_all_plants_is_spread_by_season_and_own_use_is_kept_apart():
    heat = measured(({}, WHOLE_YEAR), ({}, WHOLE_YEAR), ({"purpose": "own_use"}, {"2024-12-31": 0, "2025-12-31": 3000}))
    assert (heat.meters, heat.fed_in_kwh, heat.own_use_kwh, heat.complete) == (2, 600_000, 3_000, True)
    january = heat.months[0]
    assert (january.fed_in_kwh, january.own_use_kwh, january.interpolated) == (102_000, 510, True)  # 170 per mille


def test_an_exchanged_feed_in_meter_and_its_successor_add_up():
    old = {"removed_on": "2025-06-10"}, {"2024-12-31": 5_000, "2025-06-10": 205_000}
    new = {"installed_on": "2025-06-10"}, {"2025-06-10": 7, "2025-12-31": 100_007}
    heat = measured(old, new)
    assert (heat.fed_in_kwh, heat.complete, heat.problems) == (300_000, True, [])


@pytest.mark.parametrize(
    ("meters", "months", "code"),
    [
        ([({}, WHOLE_YEAR), ({}, {"2024-12-31": 0, "2025-10-31": 900})], range(1, 11), "own_meter_not_read"),
        ([({}, WHOLE_YEAR), ({"purpose": "own_use"}, {})], [], "own_meter_not_read"),
        ([({}, {"2025-03-31": 0, "2025-12-31": 900})], range(4, 13), "no_opening_register"),
        ([({"installed_on": "2025-03-15"}, {"2025-03-15": 0, "2025-12-31": 900})], range(4, 13), "no_feed_in_meter"),
        ([({}, {"2024-12-31": 900, "2025-12-31": 0})], [], "meter_runs_backwards"),
    ],
)
def test_a_month_that_readings_do_not_tell_is_left_out_and_never_estimated(meters, months, code):
    heat = measured(*meters)
    assert [month.month for month in heat.months] == list(months)
    assert ([problem.code for problem in heat.problems], heat.complete) == ([code], False)


async def upload(api, *lines, name="zaehler.csv", content=None):
    return await api.post("/api/meter-register-files", params={"name": name}, content=content or "\n".join(lines))


async def listed(api, only, **query):
    query = {"only": only, "day": "2026-01-13", "sort": "meter_id", "descending": False} | query
    return [meter["meter_id"] for meter in (await api.get("/api/meter-register", params=query)).json()["items"]]


def workbook(*rows):
    book, file = Workbook(), BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


async def test_the_register_lists_what_is_due_and_the_preview_flags_it(network, api):
    await network.load(
        contracts=[
            *map(contract, ("expired", "due", "late", "unknown")),
            contract("zeros", meter="0047"),
            contract("swapped", meter=""),
            contract("left", ends_on="2025-06-30", meter="shared"),
            contract("came", starts_on="2025-07-01", meter="shared"),
        ],
        meters=["swapped,old,main,,2025-03-31", "swapped,new,main,2025-03-31"],
        readings=[
            *(reading for name in ("expired", "due", "unknown") for reading in year_of(name)),
            *(f"{meter},2024-12-31,0,kWh" for meter in ("0047", "old", "shared")),
            *(f"{meter},2025-12-31,9000,kWh" for meter in ("0047", "new", "shared")),
            *(
                "m-late,2024-12-31,0,kWh",
                "m-late,2026-01-08,9000,kWh",
                "old,2025-03-31,4000,kWh",
                "new,2025-03-31,0,kWh",
            ),
        ],
    )
    await network.settle()
    header = "Zählernummer;Kunde;Hersteller;Eichjahr;Geeicht bis;Fernablesbar;Verwendung"
    faulty = await upload(
        api, header, "m-due;;;2020;;;", "m-due;;;;;;", ";;X;;;;", "old;;;2149;;;", "new;;;;;;Einspeisung", "x;;;;;mal;"
    )
    assert [problem["code"] for problem in faulty.json()["problems"]] == [
        *("meter_repeated", "missing", "calibration_year_to_come", "own_meter_in_contract", "cell_not_yes_or_no")
    ]
    assert await network.count("metering.meter_register") == 0

    rows = [
        "m-expired;Muster;Alpha;M18;;nein;",
        "m-due;;Beta;2019;;ja;",
        "m-late;;;2019;;ja;",
        "47;;Beta;2018;2027;nein;",
        "old;;;2018;;nein;",
        "new;;;2025;;ja;",
        "shared;;;2020;;;",
        "stock;;;2015;;nein;",
        "plant;;;2020;;nein;Einspeisung",
    ]
    receipt = (await upload(api, header, *rows)).json()
    assert receipt["new"] == 9
    notes = [note["code"] for note in receipt["notes"]]
    assert notes == ["meter_columns_passed_over", "meter_taken_to_be", "registered_meter_unused"]
    assert (await upload(api, header, *rows)).json()["unchanged"] == 9

    assert await listed(api, "to_exchange") == ["m-due", "m-expired", "m-late", "plant", "shared"]
    assert await listed(api, "to_exchange", through_year=2024) == ["m-expired"]
    assert await listed(api, "not_remote") == ["0047", "m-expired"]
    assert await listed(api, "incomplete") == ["m-unknown", "shared"]
    assert await listed(api, "out_of_service") == ["old", "stock"]
    assert await listed(api, "all", q="beta") == ["0047", "m-due"]
    due = (await api.get("/api/due-meters/to_exchange", params={"day": "2026-01-13"})).json()
    assert [meter["contract_id"] for meter in due] == ["expired", "due", "late", None, "came"]

    # Two calibrations last through the period's last day, but m-late was read only after it.
    preview = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13", "preview": True}
    closing_id = (await api.post("/api/runs", json=preview)).json()["closing_id"]
    await network.settle()
    found = (await api.get(f"/api/previews/{closing_id}")).json()
    flagged = {bill["contract_id"]: bill["params"] for bill in found["expired_meters"]}
    assert flagged == {
        "expired": {"meter_id": "m-expired", "day": "2024-12-31"},
        "late": {"meter_id": "m-late", "day": "2025-12-31"},
        "swapped": {"meter_id": "old", "day": "2024-12-31"},
    }
    assert (found["on_expired_meters"], found["bills"], found["held"]) == (3, 8, [])
    drafts = (await api.get(f"/api/previews/{closing_id}/drafts")).json()
    assert [draft["contract_id"] for draft in drafts[:3]] == ["expired", "late", "swapped"]

    # A table changes only what it has a column for, and a program only what it names.
    later = workbook(["Zählernr.", "Eichdatum", "Hersteller"], ["m-expired", date(2025, 11, 3), None])
    assert (await upload(api, name="neu.xlsx", content=later)).json()["changed"] == 1
    await api.post("/api/meter-register", json={"meter_id": "m-expired", "meter_size": "1.5"})
    meter = (await api.get("/api/meter-register/m-expired")).json()
    expected = {"expires_on": "2031-12-31", "maker": None, "remotely_readable": False, "meter_size": "1.5"}
    assert expected.items() <= meter.items()

    # The plant's meter is known without a contract, and counts heat.
    table = "meter_id,read_at,value,unit\nplant,2024-12-31,100,MWh\nplant,2025-12-31,190,MWh\nplant,2025-06-30,5,m3"
    receipt = (await api.post("/api/readings/files", params={"name": "a.csv"}, content=table)).json()
    assert (receipt["notes"], [remark["code"] for remark in receipt["rejected"]]) == ([], ["meter_counts_heat"])
    assert (await api.get("/api/readings/attention/unknown")).json() == []
    assert (await api.get("/api/feed-in?year=2025")).json()["fed_in_kwh"] == 90_000

    await network.load(contracts=[contract("mistake", meter="plant")])
    await network.settle()
    heat = (await api.get("/api/feed-in?year=2025")).json()
    assert (heat["complete"], heat["problems"][0]["code"]) == (False, "own_meter_in_contract")
