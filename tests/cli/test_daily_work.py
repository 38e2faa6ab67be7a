import asyncio
import json
import sys

import pytest
import typer

from heatbill_cli.main import app
from heatbill_contracts.problems import Refusal
from tests.access import doors
from tests.samples import contract, write_tables, year_of


@pytest.fixture
def heatbill(database_url, monkeypatch, capsys):
    """In this process, which saves a second a command."""
    monkeypatch.setenv("HEATBILL_DATABASE", database_url)

    async def run(line):
        monkeypatch.setattr(sys, "argv", ["heatbill", *line.split(), "--json"])
        await asyncio.to_thread(app, sys.argv[1:], standalone_mode=False)
        return json.loads(capsys.readouterr().out)

    return run


def commands(command, name=""):
    if not hasattr(command, "commands"):
        return {name.strip(): command}
    return {
        key: each for word, sub in command.commands.items() for key, each in commands(sub, f"{name} {word}").items()
    }


def test_every_command_but_the_servers_and_the_demo_takes_json():
    found = commands(typer.main.get_command(app))
    without = {name for name, each in found.items() if not any("--json" in option.opts for option in each.params)}
    assert without == {"serve", "service", "start", "sandbox", "demo"}


async def test_users_and_keys_from_the_terminal_work_until_they_are_revoked(api, heatbill):
    invited = await heatbill("users invite Ida --role read-only")
    chosen = {"password": doors.PASSWORD}
    session = (await api.put("/api/password", json=chosen, headers=doors.bearer(invited["invitation"]))).json()["token"]
    key = (await heatbill("keys create clerk --role clerk"))["key"]

    async def roles():
        replies = [await api.get("/api/sessions/current", headers=doors.bearer(each)) for each in (session, key)]
        return [each.json().get("role") for each in replies]

    assert await roles() == ["read-only", "clerk"]
    await heatbill("users revoke IDA")
    await heatbill("keys revoke clerk")
    assert await roles() == [None, None]
    assert [(each["name"], each["is_valid"]) for each in (await heatbill("users list"))["users"]] == [("ida", False)]
    assert "hash" not in str(await heatbill("keys list"))


async def test_each_command_that_changes_something_is_logged_once_and_no_other(network, heatbill, tmp_path):
    readings = [*year_of("a"), "m-a,2025-06-30,20000,kWh"]
    await heatbill(f"import {write_tables(tmp_path / 'in', contracts=map(contract, 'ab'), readings=readings)}")
    await heatbill("close --from 2025-01-01 --to 2025-12-31 --issued-on 2026-01-13")
    await heatbill("contracts exchange-meter a --old m-a --new fresh --on 2026-02-01")
    with pytest.raises(Refusal, match="there is no contract nobody"):
        await heatbill("contracts exchange-meter nobody --old m-a --new fresh --on 2026-02-01")
    await network.publish("reading.taken", b'{"meter_id": "m-b", "read_at": "2026-01-31", "value": 1, "unit": "kWh"}')

    assert [each["contract_id"] for each in (await heatbill("attention"))["held_bills"]] == ["b"]
    assert [each["contract_id"] for each in (await heatbill("contracts search fresh"))["contracts"]] == ["a"]
    assert [each["meter_id"] for each in (await heatbill("contracts show a"))["meters"]] == ["m-a", "fresh"]
    assert len((await heatbill("readings list set-aside"))["notices"]) == 1
    lines = (await heatbill("audit"))["changes"]
    assert [each["what"] for each in lines] == [
        "heatbill contracts exchange-meter",
        "heatbill close",
        "heatbill import",
    ]
    assert all(each["who"].startswith("terminal:") for each in lines)
    assert lines[0]["contract_ids"] == ["a"]


async def test_the_meter_register_is_kept_exported_and_imported_again(network, heatbill, tmp_path):
    await network.load(
        contracts=[contract("a"), contract("b")], readings=["hw,2024-12-31,0,MWh", "hw,2025-12-31,9,MWh"]
    )
    await network.settle()
    await heatbill("meters save m-a --set calibrated_in=M20 --set remotely_readable=nein --set meter_size=2,5")
    await heatbill("meters save hw --set purpose=feed_in")
    [due] = (await heatbill("meters list to-exchange --on 2026-01-13"))["meters"]
    assert (due["meter_id"], due["expires_on"], due["meter_size"]) == ("m-a", "2026-12-31", "2.5")
    assert (await heatbill("meters feed-in 2025"))["fed_in_kwh"] == 9_000

    assert (await heatbill(f"meters export --out {tmp_path}/meters.csv"))["meters"] == 3
    await heatbill("meters remove hw")
    receipt = await heatbill(f"meters import {tmp_path}/meters.csv")
    assert (receipt["new"], receipt["changed"], receipt["unchanged"]) == (2, 0, 1)
    assert (await heatbill("meters feed-in 2025"))["complete"]
