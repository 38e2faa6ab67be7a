"""Readings by HTTP and by file: what is stored, and what the sender is told."""

import json
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from heatbill_cli.commands.options import parse
from heatbill_cli.commands.readings import _exactly
from heatbill_contracts.metering import parse_moment
from heatbill_runtime.access import keys
from heatbill_tables.blocks import BLOCK_ROWS
from tests.feeds import builders
from tests.samples import contract


def reading(read_at="2025-06-30", value="100", meter_id="m-a", **more):
    return {"meter_id": meter_id, "read_at": read_at, "value": value, "unit": "kWh"} | more


async def post(api, *readings):
    return (await api.post("/api/readings", json=readings)).json()


async def upload(api, content, **options):
    return (await api.post("/api/readings/files", params={"name": "r.csv", **options}, content=content)).json()


async def stored(api, meter_id="m-a", fields=("read_at", "value")):
    rows = (await api.get("/api/readings", params={"meter_id": meter_id})).json()
    return [tuple(each[name] for name in fields) for each in rows]


def said(remarks):
    return [f"{each['where']}: {each['cause']}" for each in remarks]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (reading(unit="BTU"), "unit: 'BTU' is not one of"),
        (reading(value="-1"), "value: "),
        (reading(value=None), "value: is missing"),
        (reading(value="NaN"), "value: "),
        (reading(value=True), "value: "),
        (reading(value=[1]), "value: must be a single value"),
        (reading(meter_id="a\0b"), "meter_id: "),
        (reading("2025-02-30"), "read_at: "),
        (reading("2025-03-30T02:30"), "read_at: "),
        (reading(error_flags="\ud800"), "error_flags: "),
        (reading(valeu=1), "'valeu' is not a known field"),
        (7, "a reading must be an object"),
    ],
    ids=range(12),
)
async def test_a_bad_reading_is_listed_and_costs_no_other(api, bad, cause):
    body = json.dumps([reading("2025-01-31"), bad, reading("2025-02-28")])
    receipt = (await api.post("/api/readings", content=body)).json()
    assert receipt["stored"] == len(await stored(api)) == 2
    [rejected] = said(receipt["rejected"])
    assert rejected.startswith(f"no. 2: {cause}")


async def test_a_request_of_which_nothing_is_usable_is_a_422(api):
    for body in (json.dumps(reading(unit="BTU")), "[" * 100_000, "", "hello"):
        assert (await api.post("/api/readings", content=body)).status_code == 422


async def test_a_json_number_keeps_its_digits(api):
    await api.post("/api/readings", content=json.dumps(reading(value=0)).replace(": 0,", ": 12345678901.123456789,"))
    assert await stored(api, fields=["value"]) == [("12345678901.123456789",)]


async def test_the_first_value_stands_until_it_is_corrected_and_both_stay_on_record(api):
    receipt = await post(api, reading(), reading(value="0.1", unit="MWh"), reading(value="101"))
    assert (receipt["stored"], receipt["duplicates"], [each["where"] for each in receipt["conflicts"]]) == (
        1,
        1,
        ["no. 3"],
    )
    assert (await post(api, reading(value="102", correction=True)))["corrected"] == 1
    assert (await post(api, reading(value="102", correction=True)))["duplicates"] == 1
    assert await stored(api) == [("2025-06-30T22:00:00Z", "102")]
    history = (await api.get("/api/readings/attention/conflicts")).json()
    assert [each["what"] for each in history] == ["100 kWh: corrected", "101 kWh: conflict"]


@pytest.mark.parametrize("requests", [[["10", "11"]], [["11", "10"]], [["10"], ["11"], ["10"], ["11"]]])
async def test_the_hour_that_comes_twice_keeps_both_readings(api, requests):
    for values in requests:
        assert (await post(api, *(reading("2025-10-26T02:30", each) for each in values)))["conflicts"] == []
    assert await stored(api) == [("2025-10-26T00:30:00Z", "10"), ("2025-10-26T01:30:00Z", "11")]


async def test_a_gateways_key_can_only_submit_readings(api, network):
    async with network.database.work(keys.SCHEMA) as work:
        api.headers["Authorization"] = f"Bearer {await keys.create(work, 'roof', 'gateway')}"
    assert (await post(api, reading()))["stored"] == 1
    paths = (await api.get("/openapi.json")).json()["paths"]
    others = {(method, path) for path in paths for method in paths[path]} - {
        ("post", "/api/readings"),
        ("get", "/healthz"),
    }
    assert {(await api.request(*each)).status_code for each in others} == {403}


async def test_a_frame_keeps_its_temperatures_and_errors(api):
    frame = builders.wired_frame(builders.records(1234, flow_c=71, return_c=43, flags=4), "12345678")
    await api.post("/api/readings", content=frame)
    [(flow_c, return_c, flags)] = await stored(api, "12345678", ["flow_c", "return_c", "error_flags"])
    assert (float(flow_c), float(return_c)) == (71, 43)
    assert [each["what"] for each in (await api.get("/api/readings/attention/errors")).json()] == [flags]


async def test_a_clerks_table_is_stored_row_by_row(api, network):
    await network.load(contracts=[contract("a", meter="00471"), contract("b", meter="08"), contract("c", meter="008")])
    await network.settle()
    rows = ["Ablesung 2025", "", "ZÄHLERNUMMER;Datum;Zählerstand;Einheit", "471;31.12.2025; 1.234,5 ;kWh"]
    rows += ["471;30.11.2025;;kWh", "471;31.11.2025;900;kWh", "8;31.12.2025;5;kWh"]
    receipt = await upload(api, "\r\n".join(rows).encode("cp1252"))
    assert await stored(api, "00471") == [("2025-12-31T23:00:00Z", "1234.5")]
    assert [each["where"] for each in receipt["rejected"]] == ["r.csv, row 6"]
    assert sorted(said(receipt["notes"]))[:2] == [
        "r.csv, row 4: meter 471 is taken to be 00471",
        "r.csv, row 5: skipped, as it has no value",
    ]
    assert "count for neither" in receipt["notes"][-1]["cause"]
    assert await stored(api, "08") == await stored(api, "008") == []


async def test_an_ambiguous_number_refuses_the_file_until_the_mark_is_named(api):
    table = "meter_id;read_at;value;unit\nm-a;2025-01-31;7;MWh\nm-a;2025-12-31;12.345;MWh\n"
    assert "--decimal" in (await upload(api, table))["problems"][0]["cause"]
    assert await stored(api) == []
    await upload(api, table, decimal="point")
    assert await stored(api, fields=["value"]) == [("7",), ("12.345",)]


async def test_a_workbook_is_read(api, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Zähler", "Datum", "Zählerstand", "Einheit"], [471, date(2025, 6, 30), 1.234, "MWh"]):
        book.active.append(row)
    book.active.append([471, datetime.fromisoformat("2025-07-01T12:00"), 1.3, "MWh"])
    book.save(tmp_path / "r.xlsx")
    await upload(api, (tmp_path / "r.xlsx").read_bytes(), name="r.xlsx")
    assert await stored(api, "471") == [("2025-06-30T22:00:00Z", "1.234"), ("2025-07-01T10:00:00Z", "1.3")]


async def test_another_systems_table_is_read_by_a_saved_mapping(api):
    columns = {"meter_id": "Serial", "read_at": "Tag", "time": "Zeit", "value": "E1", "return_c": "T2"}
    await api.put("/api/readings/mappings/vendor", json={"columns": columns, "unit": "MWh", "utc": True})
    table = "Serial;Ort;Tag;Zeit;E1;T2\nm-a;Keller;01.07.2025;06:00;12,5;41,2\n"
    assert "there is no mapping" in (await upload(api, table, mapping="other"))["problems"][0]["cause"]
    await upload(api, table, mapping="vendor")
    fields = ["read_at", "value", "unit", "return_c"]
    assert await stored(api, fields=fields) == [("2025-07-01T06:00:00Z", "12.5", "MWh", "41.2")]


@pytest.mark.parametrize(("header", "values"), [("E1 (kWh)", []), ("value", []), ("E1 (MWh);E1 max;value", [("5",)])])
async def test_a_mapping_takes_only_the_column_that_it_names(api, header, values):
    columns = {"meter_id": "Serial", "read_at": "Tag", "value": "E1"}
    await api.put("/api/readings/mappings/vendor", json={"columns": columns, "unit": "MWh"})
    await upload(api, f"Serial;Tag;{header}\nm-a;01.07.2025;5\n", mapping="vendor")
    assert await stored(api, fields=["value"]) == values


@pytest.mark.parametrize(("celsius", "kept"), [(327.67, None), (-50.01, None), (250, "250"), (0.1 + 0.2, "0.3")])
async def test_a_broken_sensor_does_not_cost_the_register(api, celsius, kept):
    await api.post("/api/readings", content=builders.wmbusmeters(5, "m-a", return_c=celsius))
    assert await stored(api, fields=["value", "return_c"]) == [("5", kept)]


@pytest.mark.parametrize("flags", ["", 0, "ok"])
async def test_flags_that_say_all_is_well_are_no_error(api, flags):
    await post(api, reading(error_flags=flags))
    assert await stored(api, fields=["error_flags"]) == [(None,)]


async def test_a_correction_in_the_hour_that_comes_twice_must_say_which(api):
    await post(api, reading("2025-10-26T02:30", "10"), reading("2025-10-26T02:30", "12"))
    receipt = await post(api, reading("2025-10-26T02:30", "13", correction=True), reading("2025-10-27", "20"))
    assert "+01:00" in receipt["rejected"][0]["cause"]
    await post(api, reading("2025-10-26T02:30+01:00", "13", correction=True))
    assert (await post(api, reading("2025-10-26T02:30", "13", correction=True)))["duplicates"] == 1
    assert await stored(api, fields=["value"]) == [("10",), ("13",), ("20",)]


async def test_a_mistyped_year_does_not_hide_a_silent_meter(api, network):
    await network.load(contracts=[contract("a", meter="m-a")])
    await network.settle()
    await post(api, reading("2125-06-30"))
    assert [each["meter_id"] for each in (await api.get("/api/readings/attention/silent")).json()] == ["m-a"]


@pytest.mark.parametrize(
    "at", ["2025-06-30T22:00Z", "2025-06-30T10:00Z", "2025-06-30T10:00:07.5Z", "2025-10-26T01:30Z"]
)
def test_a_listed_time_names_its_reading(at):
    moment = datetime.fromisoformat(at)
    assert parse_moment(parse(_exactly(moment), "moment")) == (moment, False)


async def test_a_named_decimal_mark_beats_what_another_column_suggests(api):
    await upload(api, "meter_id;read_at;value;unit;return_c\nm-a;2025-12-31;8.016;kWh;45.5\n", decimal="comma")
    assert await stored(api, fields=["value", "return_c"]) == [("8016", "45.5")]


async def test_a_late_block_of_a_file_may_repeat_contradict_and_correct_earlier_ones(api):
    new = [f"m-{number % 100},{date(2025, 1, 1) + timedelta(number // 100)},5,kWh," for number in range(BLOCK_ROWS)]
    again = ["m-1,2025-01-01,5,kWh,", "m-2,2025-01-01,6,kWh,", "m-3,2025-01-01,4,kWh,yes", "m-a,2026-06-30,7,kWh,"]
    receipt = await upload(api, "\n".join(["meter_id,read_at,value,unit,correction", *new, *again]))
    assert (receipt["stored"], receipt["duplicates"], receipt["corrected"]) == (BLOCK_ROWS + 1, 1, 1)
    assert [conflict["where"] for conflict in receipt["conflicts"]] == [f"r.csv, row {BLOCK_ROWS + 3}"]
    assert await stored(api, fields=["value"]) == [("7",)]
