"""Entering one version of a sheet: a first one, the next one, or one in the place of a mistake."""

import re
from datetime import date
from itertools import count

from pydantic import Field
from text_unidecode import unidecode

from heatbill_contracts.messages import Code
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.problems import Problem, Refusal, field, refuse
from heatbill_contracts.values import ONE_DAY, Day, Id, Input, Text
from heatbill_pricing.audit.clauses import check_clauses
from heatbill_pricing.clauses.history import rows_under
from heatbill_pricing.clauses.model import Clauses
from heatbill_pricing.clauses.step import CLAUSE_WITHOUT_BASE_PRICE
from heatbill_pricing.price_names import clause_for
from heatbill_pricing.sheets import Sheet, shipped_sheets
from heatbill_runtime.database import Work
from heatbill_tariffs import catalogue
from heatbill_tariffs.tables import SheetClauses

_NAME_TAKEN = Code("sheet_name_taken", "there is a sheet called {name:quoted} already")
_SHIPPED_CLAUSES_STAY = Code(
    "shipped_clauses_stay", "a shipped sheet keeps its clauses; copy it as a new sheet to do without them"
)
_DAYS_PRICED = Code("days_priced_already", "other prices hold from {valid_from:date} to {valid_to:date} already")
_MAX_SLUG_CHARS = 40
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Correction(Input):
    valid_from: Day = Field(description="Of the version that is withdrawn.")
    reason: Text


class Announcement(Input):
    on: Day = Field(description="The date of the customers' notices.")
    reason: Text | None = Field(default=None, description="A sentence for them, such as on the members' vote.")


class SheetEdit(Input):
    sheet_id: Id | None = Field(default=None, description="Left out: a new sheet, whose id is made from its name.")
    name: Text = Field(description="A sheet has the name that its newest version was given.")
    prices: PriceVersion
    adjustment: Clauses | None = Field(default=None, description="The clauses from now on. Left out: it has none.")
    replaces: Correction | None = None
    announce: Announcement | None = Field(default=None, description="Left out: the customers get no notice.")


async def save(work: Work, edit: SheetEdit) -> str:
    """Returns the sheet's id."""
    await work.advisory_lock("sheets")
    stored = await catalogue.sheet(work, edit.sheet_id.lower()) if edit.sheet_id else None
    if stored is None or stored.name != edit.name:
        await _check_name(work, edit.name)
    sheet_id = stored.id if stored else await _free_id(work, edit.name)
    sheet = Sheet(id=sheet_id, name=edit.name, versions=[edit.prices], adjustment=edit.adjustment)
    if stored is None or stored.adjustment != edit.adjustment:
        _check_clauses(sheet)
    if stored:
        await _make_room(work, stored, edit)
    if stored and stored.adjustment and not edit.adjustment:
        _end_clauses(work, sheet_id)
    announced_on, reason = (edit.announce.on, edit.announce.reason) if edit.announce else (None, None)
    await catalogue.publish(work, sheet, announced_on, reason)
    return sheet_id


async def _make_room(work: Work, sheet: Sheet, edit: SheetEdit) -> None:
    newest, prices = sheet.versions[-1], edit.prices
    cuts_newest = not edit.replaces and newest.valid_from < prices.valid_from <= newest.valid_to
    giving_way = edit.replaces.valid_from if edit.replaces else newest.valid_from if cuts_newest else None
    staying = [version for version in sheet.versions if version.valid_from != giving_way and version != prices]
    for other in filter(prices.overlaps, staying):
        raise Refusal(Problem(field("valid_from"), _DAYS_PRICED(valid_from=other.valid_from, valid_to=other.valid_to)))
    if edit.replaces:
        is_same = prices in sheet.versions and prices.valid_from == edit.replaces.valid_from and sheet.name == edit.name
        if edit.announce or not is_same:
            await _withdraw(work, sheet, edit.replaces.valid_from, edit.replaces.reason)
    elif cuts_newest:
        await _withdraw(work, sheet, newest.valid_from, f"new prices from {prices.valid_from}")
        shortened = newest.model_copy(update={"valid_to": prices.valid_from - ONE_DAY})
        await catalogue.publish(work, Sheet(id=sheet.id, name=sheet.name, versions=[shortened]))


async def _withdraw(work: Work, sheet: Sheet, valid_from: date, reason: str) -> None:
    """A shipped version cannot be withdrawn, and gives way to an own one by itself."""
    shipped = shipped_sheets()[sheet.id].versions if sheet.id in shipped_sheets() else []
    own = [version for mine in await catalogue.own_sheets(work) if mine.id == sheet.id for version in mine.versions]
    if valid_from not in {version.valid_from for version in shipped} - {version.valid_from for version in own}:
        await catalogue.withdraw(work, sheet.id, valid_from, reason)


def _check_clauses(sheet: Sheet) -> None:
    """What would otherwise show only when the next prices are due."""
    [prices] = sheet.versions
    problems = [Problem(finding.where, finding.text) for finding in check_clauses(sheet) if finding.level == "error"]
    for clause in sheet.adjustment.clauses if sheet.adjustment else ():
        has_base = any(row.base for row in rows_under(clause, prices).values())
        if clause.weights and not (clause.chained or has_base):
            problems.append(Problem(clause_for(clause.tables[0], prices), CLAUSE_WITHOUT_BASE_PRICE()))
    refuse(problems)


def _end_clauses(work: Work, sheet_id: str) -> None:
    if sheet_id in shipped_sheets():
        raise Refusal(_SHIPPED_CLAUSES_STAY())
    work.session.add(SheetClauses(sheet_id=sheet_id, clauses=None))


async def _check_name(work: Work, name: str) -> None:
    """The pages show no ids, so two sheets of one name could not be told apart."""
    if any(sheet.name.casefold() == name.casefold() for sheet in await catalogue.own_sheets(work)):
        raise Refusal(Problem(field("name"), _NAME_TAKEN(name=name)))


async def _free_id(work: Work, name: str) -> str:
    words = re.findall(r"[a-z0-9]+", unidecode(name.lower().translate(_UMLAUTS)).lower())
    slug, taken = "-".join(words)[:_MAX_SLUG_CHARS].strip("-") or "preisblatt", await catalogue.sheets(work)
    candidates = (slug if number == 1 else f"{slug}-{number}" for number in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)
