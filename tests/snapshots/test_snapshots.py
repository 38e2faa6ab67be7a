"""Data and events as earlier versions wrote them. A snapshot that was released is never made again."""

import json
from contextlib import asynccontextmanager
from importlib import import_module
from pathlib import Path
from zipfile import ZipFile

import httpx
import pytest
from sqlalchemy import select

from heatbill_billing import verifying
from heatbill_cli import wiring
from heatbill_cli.backup.archive import MANIFEST
from heatbill_cli.backup.restoring import restore
from heatbill_contracts import EVENTS
from heatbill_contracts.values import Period
from heatbill_runtime.access import tables as access_tables
from heatbill_runtime.settings import Settings
from heatbill_runtime.tables import message_tables
from heatbill_runtime.web.app import create_app
from heatbill_settings import tables as settings_tables
from tests.network import Network
from tests.samples import HEADERS

SNAPSHOTS = sorted(path.parent for path in Path(__file__).parent.glob("*/truth.json"))
YEAR_2026 = Period(first_day="2026-01-01", last_day="2026-12-31")
EVENT_TYPES = {event.topic(): event for event in EVENTS}
IN_NO_BACKUP = {
    "settings.mail_password",  # a secret
    "customers.unchecked_holders",  # filled by a migration, and emptied at once
    "notifications.debit_items",  # only until a debit's other events have come
    "receivables.failed_accounts",  # only until a fault is mended
}

every_snapshot = pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.name)


def truth_of(snapshot):
    return json.loads((snapshot / "truth.json").read_text(encoding="utf-8"))


def stored_rows(snapshot):
    with ZipFile(snapshot / "backup.zip") as archive:
        return {name: table["rows"] for name, table in json.loads(archive.read(MANIFEST))["tables"].items()}


@asynccontextmanager
async def client_of(network, truth):
    transport = httpx.ASGITransport(create_app(network.database, network.services))
    headers = {"Authorization": f"Bearer {truth['key']}"}
    async with httpx.AsyncClient(transport=transport, base_url="http://test/api", headers=headers) as client:
        yield client


async def assert_goes_on(network, truth):
    """Keys and logins work, what waited is delivered, and the next year's bills take the next numbers."""
    await network.settle()
    async with client_of(network, truth) as api:
        for login in truth["logins"].items():
            assert (await api.post("/sessions", auth=login)).status_code == 201
        owed = {each: (await api.get(f"/accounts/{each}")).json()["principal"] for each in truth["principal"]}
        assert owed == truth["principal"]
        table = "\n".join([HEADERS["readings"], *truth["next_year"]["readings"]])
        assert (await api.post("/readings/files", params={"name": "2026.csv"}, content=table)).is_success
    await network.close(YEAR_2026, "2027-01-12")
    bills = {bill.number: [bill.contract_id, str(bill.gross)] for bill in await network.bills(YEAR_2026)}
    assert bills == truth["next_year"]["bills"]
    assert len(await network.dead_letters()) == truth["dead_letters"]
    async with network.database.work("billing") as work:
        assert (await verifying.verify(work)).findings == []


@every_snapshot
def test_every_stored_event_is_understood_and_loses_nothing(snapshot):
    for line in (snapshot / "events.jsonl").read_bytes().splitlines():
        written = json.loads(line)
        assert_within(written, json.loads(EVENT_TYPES[written["type"]].decode(line).encode()))


def assert_within(written, read):
    """Later versions may add fields."""
    if isinstance(written, dict):
        for name, value in written.items():
            assert_within(value, read[name])
    elif isinstance(written, list):
        for pair in zip(written, read, strict=True):
            assert_within(*pair)
    else:
        assert written == read


def test_the_snapshots_have_every_type_of_event_and_rows_in_every_table():
    lines = (line for each in SNAPSHOTS for line in (each / "events.jsonl").read_bytes().splitlines())
    kinds = {(event["type"], event["version"]) for event in map(json.loads, lines)}
    assert kinds == {(event.topic(), version) for event in EVENTS for version in event.versions()}
    filled = {name for each in SNAPSHOTS for name, rows in stored_rows(each).items() if rows}
    # A service's message tables are like those of the others.
    short = {name.partition(".")[2] for name in filled}
    wanted = {table.fullname for table in declared_tables() if table.name not in ("inbox", "outbox", "dead_letters")}
    assert wanted - filled == IN_NO_BACKUP, "add to the story in make.py, and make a new snapshot"
    assert {"inbox", "outbox", "dead_letters", "readings_2025"} <= short


def declared_tables():
    wiring.services()  # some tables are declared beside the code that uses them
    own = [import_module(f"heatbill_{name}.tables").Table.metadata for name in wiring.NAMES]
    messages = [message_tables(name).outbox.metadata for name in wiring.NAMES]
    shared = [access_tables.Table.metadata, settings_tables.Table.metadata]
    return [table for metadata in (*own, *messages, *shared) for table in metadata.tables.values()]


@every_snapshot
async def test_a_snapshot_opens_is_what_it_was_and_bills_the_next_year(snapshot, empty_database_url, tmp_path):
    truth, settings = truth_of(snapshot), Settings(database=empty_database_url)
    await restore(settings, None, snapshot / "backup.zip", tmp_path / "settings")
    settings.utility = tmp_path / "settings" / "utility.toml"

    async with Network.open(settings, tmp_path) as network:
        await assert_every_row_is_read(network, stored_rows(snapshot))
        await assert_derived_columns(network, truth)
        async with network.database.work("billing") as work:
            verified = await verifying.verify(work)
        assert verified.findings == []
        assert (verified.bills, verified.reversals) == (len(truth["bills"]), len(truth["reversals"]))
        bills = await network.sql("SELECT number, contract_id, CAST(event AS json) ->> 'gross' FROM billing.invoices")
        assert {number: rest for number, *rest in bills} == truth["bills"]
        assert dict(await network.sql("SELECT number, original FROM billing.reversals")) == truth["reversals"]
        await assert_goes_on(network, truth)


async def assert_every_row_is_read(network, counts):
    """A table's columns parse the documents in them with today's models."""
    async with network.database.engine.connect() as connection:
        for table in declared_tables():
            rows = (await connection.execute(select(table))).all()
            assert len(rows) == counts.get(table.fullname, len(rows)), table.fullname
            for row in rows if table.name == "outbox" else ():
                EVENT_TYPES[row.topic].decode(row.message)


async def assert_derived_columns(network, truth):
    """What migrations fill in for older data, and the services write for newer."""
    assert (await network.run()).model_dump(include=set(truth["run"])) == truth["run"]
    async with client_of(network, truth) as api:
        for words, found in truth["search"].items():
            hits = (await api.get("/contracts", params={"q": words})).json()["items"]
            assert [each["contract_id"] for each in hits] == found
    in_credit = await network.sql("SELECT contract_id FROM receivables.accounts WHERE in_credit")
    assert in_credit == [(each,) for each in truth["in_credit"]]
    assert dict(await network.sql("SELECT contract_id, email FROM notifications.contracts")) == truth["emails"]
    assert await network.sql("SELECT meter_id FROM metering.strays") == [(each,) for each in truth["strays"]]
    # A date alone is the end of that day.
    day = "to_char(timezone('Europe/Berlin', heard_at) - interval '1 second', 'YYYY-MM-DD')"
    assert dict(await network.sql(f"SELECT meter_id, {day} FROM metering.meter_uses")) == truth["last_heard"]
    years = "SELECT right(CAST(CAST(tableoid AS regclass) AS text), 4), count(*) FROM metering.readings GROUP BY 1"
    assert dict(await network.sql(years)) == truth["readings_by_year"]
