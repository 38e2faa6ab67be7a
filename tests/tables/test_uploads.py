"""Every upload is read in a process of its own, under limits."""

import asyncio
import os
import re

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_tables import limited
from heatbill_tables.limited import read_limited
from tests.access import doors
from tests.samples import HEADERS, contract
from tests.tables.workbooks import with_rows, workbook

CONTRACTS = HEADERS["contracts"]
TAKEOVER = "takeover-previews?billed_from=2025-01-01&sheet=afk&day=2026-01-13"
TABLE_ROUTES = [
    "contract-files?",
    "readings/files?",
    "meter-register-files?",
    "payment-files?",
    "index-files?",
    "degree-day-files?",
    "weather-stations?",
    TAKEOVER,
]
OTHER_ROUTES = ["sheet-files?", "bank-files?", "bank-files/columns?", "collection-reports?"]


async def upload(api, route, content):
    return await api.post(f"/api/{route}&name=list", content=content)


async def test_a_reader_that_never_ends_is_stopped_while_others_go_on(monkeypatch):
    monkeypatch.setattr(limited, "MAX_CPU_S", 0.5)
    # Some seconds of work in C. If it were endless, a missing limit would hang the test and not fail it.
    endless = asyncio.create_task(read_limited("slow.csv", re.match, "(a+)+b", "a" * 28))
    await asyncio.sleep(0)
    assert not endless.done(), "it has held the event loop"
    assert await read_limited("quick.csv", int, "7") == 7
    with pytest.raises(Refusal, match=r"slow\.csv: reading it takes longer than the limit of 0\.5 seconds"):
        await endless


async def test_a_reader_gets_no_more_memory_than_the_limit():
    with pytest.raises(Refusal, match=r"big\.csv: reading it needs more memory than the limit of 600 MB"):
        await read_limited("big.csv", bytearray, 600_000_000)
    assert await read_limited("small.csv", int, "7") == 7


async def test_a_process_serves_the_next_file_also_after_an_error():
    first = await read_limited("a.csv", os.getpid)
    with pytest.raises(ValueError, match="seven"):
        await read_limited("b.csv", int, "seven")
    assert await read_limited("c.csv", os.getpid) == first != os.getpid()


async def test_every_route_reads_under_the_limits(api, monkeypatch):
    def run(name, job):
        raise Refusal("past a limit")

    monkeypatch.setattr(limited, "_run", run)
    uploads = [(route, "a;b") for route in TABLE_ROUTES + OTHER_ROUTES]
    for route, content in [*uploads, ("readings/files?", '{"meter_id": "m", "value": "1"}')]:
        assert doors.problems(await upload(api, route, content)) == [": past a limit"], route


async def test_a_workbook_with_a_far_row_is_refused_by_every_route(api):
    far = with_rows(workbook(["a"]), '<row r="1048577"><c><v>1</v></c></row>')
    for route in TABLE_ROUTES:
        assert "limit of 1048576 rows" in doors.problems(await upload(api, route, far))[0], route


@pytest.mark.parametrize(
    ("route", "header", "row"),
    [
        ("contract-files?", CONTRACTS, contract("b")),
        ("readings/files?", "meter_id,read_at,value,unit", "m-a,2025-12-31,5,kWh"),
        ("payment-files?", "contract_id,paid_on,amount", "a,2025-02-03,10.00"),
        ("index-files?", "series,period,value", "X,2025-01,100.5"),
    ],
)
async def test_an_unused_column_is_named_in_the_receipt(network, api, route, header, row):
    await network.load(contracts=[contract("a")])
    await network.settle()
    reply = await upload(api, route, f"{header},Prüfer\n{row},Ute")
    assert [note["params"] for note in reply.json()["notes"]] == [{"titles": ["Prüfer"]}]


async def test_another_table_is_not_taken_for_one_with_unused_columns(network, api):
    await network.load(contracts=[contract("a")])
    own_prices = "contract_id,key,base_price,valid_from\na,energy.1,90,2025-07-01"
    reply = await upload(api, "contract-files?table=changes", own_prices)
    assert doors.problems(reply) == ["list: it has the columns of the table own_prices, not of changes"]


async def test_a_customer_who_is_stored_as_foreign_may_have_a_postcode_of_four_digits(api):
    header = "contract_id,name,street,postcode,city,consumer,price_sheet,capacity_kw,starts_on,meter_id"
    header += ",supply_street,supply_postcode,supply_city"
    row = "a,Anna Alt,Ring 1,1010,Wien,yes,afk,15,2020-01-01,m-a,Weg 1,01234,Ort"
    assert doors.problems(await upload(api, "contract-files?", f"{header}\n{row}"))[0].startswith("list, row 2")
    reply = await upload(api, "contract-files?", f"{header},country\n{row},AT")
    assert reply.is_success, reply.text
    (await upload(api, "contract-files?", f"{header}\n{row.replace('1010', '1020')}")).raise_for_status()


async def test_a_thousands_point_is_refused_in_a_stored_setting_too(api):
    patch = {"network": {"years": {"2025": {"average_kwh": {"Einfamilienhaus": "18.000"}}}}}
    assert "thousands point" in doors.problems(await api.patch("/api/settings", json={"values": patch}))[0]
