"""What is closed stays so. Before its time, a person is asked and a program is warned."""

import asyncio
import io
import json
import sys
from datetime import date, datetime, timedelta

import pytest

from heatbill_cli.main import app
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN

SOON = datetime.now(BERLIN).date() + timedelta(days=2)  # also if midnight passes meanwhile
DAYS = f"days close --until {SOON}"
PERIOD = f"--from {SOON - timedelta(days=30)} --to {SOON} --issued-on {SOON}"
PAST = "--from 2025-01-01 --to 2025-12-31 --issued-on 2026-01-13"


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def heatbill(database_url, monkeypatch, capsys):
    monkeypatch.setenv("HEATBILL_DATABASE", database_url)

    async def run(line, typed=None):
        monkeypatch.setattr(sys, "stdin", io.StringIO() if typed is None else Keyboard(typed))
        await asyncio.to_thread(app, [*line.split(), "--json"], standalone_mode=False)
        printed = capsys.readouterr()
        return json.loads(printed.out), printed.err

    return run


def codes(reply):
    return [warning["code"] for warning in reply["warning_messages"]]


@pytest.mark.parametrize(
    "line",
    [
        DAYS,
        f"close {PERIOD}",
        f"run in --out out {PERIOD}",
        f"run in --out out {PAST} --until {SOON}",
        f"invoices interim a --through {SOON} --issued-on {SOON}",
        f"invoices move-out a --through {SOON} --issued-on {SOON}",
    ],
    ids=["days", "period", "run", "run until", "interim", "move-out"],
)
async def test_at_a_terminal_the_future_is_not_closed_without_a_yes(heatbill, line):
    with pytest.raises(Refusal, match="nothing was closed"):
        await heatbill(line, typed="\n")


@pytest.mark.parametrize(("option", "typed"), [("", "y\n"), ("--yes", ""), ("", None)])
async def test_who_agrees_and_a_script_go_on_with_a_warning(heatbill, option, typed):
    calendar, told = await heatbill(f"{DAYS} {option}", typed)
    assert (calendar["closed_through"], codes(calendar)) == (str(SOON), ["day_closed_ahead"])
    assert "is not over yet" in told


async def test_only_a_period_that_is_not_over_gets_a_warning(heatbill):
    assert codes((await heatbill(f"close {PAST}", typed=""))[0]) == []
    assert codes((await heatbill(f"close {PERIOD}"))[0]) == ["period_closed_ahead"]


@pytest.mark.parametrize(("day", "is_ahead"), [(date(2025, 12, 31), False), (SOON, True)], ids=["past", "future"])
async def test_the_api_closes_the_future_with_a_warning(api, day, is_ahead):
    closing = {"first_day": str(day - timedelta(days=30)), "last_day": str(day), "issued_on": str(day)}
    calendar, run = await api.post("/api/calendar", json={"until": str(day)}), await api.post("/api/runs", json=closing)
    assert (calendar.status_code, run.status_code) == (202, 202)
    assert codes(calendar.json()) + codes(run.json()) == ["day_closed_ahead", "period_closed_ahead"] * is_ahead
