"""The console issues nothing until the set-up is done, and says once what is missing."""

import asyncio
from datetime import date
from typing import Annotated, Any, NamedTuple

from fastapi import Depends

from heatbill_console.addresses import link
from heatbill_console.backend import Refused, unless_down
from heatbill_console.visit import Member, Visit
from heatbill_contracts.messages import Code
from heatbill_utility.readiness import Readiness, StepState

_NOT_SET_UP = Code("not_set_up", "nothing is issued until the set-up is done; still open: {missing:semicolon}")
_STEP = Code("setup_step", "{step:setup_step}")


class State(NamedTuple):
    readiness: Readiness
    year: int | None
    """Of the days that were asked about."""

    @property
    def open_steps(self) -> list[StepState]:
        return [state for state in self.readiness.steps if not state.is_done]

    def address_of(self, step: str) -> str:
        """A clerk may enter the network's year, and need not go through the guide for that."""
        is_all_that_lacks = [state.step for state in self.open_steps] == ["network"]
        if step == "network" and self.year and is_all_that_lacks:
            return link("/prices/network", year=self.year)
        return link("/setup/step", name=step)


class Progress(NamedTuple):
    """From an empty installation to the first run."""

    state: State
    has_prices: bool
    has_contracts: bool
    has_run: bool
    leads_to_guide: bool
    """An admin of an installation that has nothing yet starts there."""


async def state(visit: Visit, first_day: date | None = None, last_day: date | None = None) -> State:
    told = await visit.get("tariffs", "setup", first_day=first_day, last_day=last_day)
    return State(Readiness.model_validate(told), last_day.year if last_day else None)


async def progress(visit: Visit) -> Progress | None:
    """None when there is nothing more to say, or a service does not answer."""
    asked: tuple[Any, ...] = (
        state(visit),
        visit.get("tariffs", "sheets", own=True),
        visit.get("customers", "contracts", limit=1),
        visit.get("billing", "runs", limit=1),
    )
    answers = await asyncio.gather(*map(unless_down, asked))
    if None in answers:
        return None
    found, sheets, contracts, runs = answers
    has_contracts = bool(contracts["items"])
    if runs and found.readiness.is_done and not found.readiness.is_trial:
        return None
    is_empty = not (found.readiness.is_begun or has_contracts)
    return Progress(found, bool(sheets) or has_contracts, has_contracts, bool(runs), is_empty and visit.is_a("admin"))


async def _issuer(visit: Member) -> Visit:
    found = await state(visit)
    if not found.readiness.may_invoice:
        raise _not_set_up(found)
    return visit


async def _heat_issuer(visit: Member) -> Visit:
    """For the days that the form names: those of a run, or the last of a single bill."""
    form = visit.form
    days = [form.day(name) for name in ("first_day", "last_day", "through") if form.text(name)]
    found = await state(visit, *([days[0], days[-1]] if days else []))
    if not found.readiness.is_done:
        raise _not_set_up(found)
    return visit


def _not_set_up(found: State) -> Refused:
    missing = [named for state in found.open_steps for named in state.lacks or [_STEP(step=state.step)]]
    return Refused(409, _NOT_SET_UP(missing=missing))


Issuer = Annotated[Visit, Depends(_issuer)]
HeatIssuer = Annotated[Visit, Depends(_heat_issuer)]
