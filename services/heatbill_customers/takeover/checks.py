"""What a careful treasurer would check a list for. Pure."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

from heatbill_contracts.list_columns import IN_EUROS
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, place
from heatbill_contracts.values import ONE_DAY, ZERO
from heatbill_customers.takeover.columns import Columns
from heatbill_customers.takeover.entries import heat_used
from heatbill_customers.takeover.entry import Entry
from heatbill_customers.takeover.meters import Listed
from heatbill_customers.takeover.rows import Body
from heatbill_customers.takeover.spellings import names_a_sum
from heatbill_tables import Row

NEAR = timedelta(days=14)
"""A reading this close to a day serves for it well enough."""
MIN_KWH_A_YEAR = 200
HOURS_A_YEAR = 8_760
MAX_MONTHS_PAID = 18

_SUM_DIFFERS = Code("sum_row_differs", "the list's own sum is {stated:number}, but its rows add up to {added:number}")
_OF_NOBODY = Code(
    "amount_of_nobody",
    "{stated:number} is no customer's, nor the sum of the rows above, {added:number}; name the customer or delete it",
)
_FURTHER_METER = Code("further_meter", "{other} is a further meter of this contract")
_READINGS_DIFFER = Code("list_readings_differ", "meter {meter_id} has another reading for {day:date} in {other}")
_BALANCE_TWICE = Code(
    "balance_repeated", "the customer has the same old balance in {other}; give their whole balance in one row only"
)
_NO_METER = Code("listed_without_meter", "there is no meter number; a bill needs one")
_NO_START = Code("listed_without_first_reading", "meter {meter_id} has no reading for {day:date}; a bill needs one")
_FALLS = Code("listed_reading_falls", "meter {meter_id} shows less on {day:date} than before; was it exchanged?")
_ODD_HEAT = Code("listed_heat_is_odd", "{kwh:number} kWh are unlikely for {kw:number} kW; check the unit")
_HEAT_DIFFERS = Code(
    "listed_heat_differs", "the list gives {stated:number} kWh for {year}, but the readings give {read:number} kWh"
)
_PAID_MUCH = Code(
    "paid_more_than_a_year", "{paid:number} EUR are more than a year's instalments; is it one year's sum?"
)
_FURTHER_CONTRACT = Code("further_contract", "this is a further contract of customer {customer_id}: {contract_id}")
_MAY_BE_BUSINESS = Code("may_be_business", "{name} counts as a private customer; if not, add a column Gewerbe")
_QUANTITY_LACKS = Code("list_lacks_quantity", "the price sheet asks about {name:quoted}, but no column gives it")
_NO_SUMS = Code("list_without_sums", "no column gives the instalments that were paid, so no bill will deduct any")
_MID_YEAR = Code(
    "sum_of_part_year", "the sum of instalments for {year} must hold only those for the days from {day:date}"
)

_BUSINESS = re.compile(r"\b(GmbH|AG|KG|OHG|GbR|UG|eG|e\. ?V|Gemeinde|Stadt|Landkreis|Pfarrei)\b")


def against_sums(body: Body, columns: Columns) -> Iterator[Problem]:
    """The list's own sums show a row that was missed or misread. Each may be a total or a subtotal.

    Where a row does not even call itself a sum, its amount may be somebody's, and it is refused.
    """
    labelled = {line.number for line in body.skipped if names_a_sum(line.texts)}
    for column in columns.of(*IN_EUROS):
        amounts = {row.number: row.values.get(column.key, ZERO) for row in body.rows}
        total, after = sum(amounts.values(), ZERO), 0
        for row in body.sums:
            subtotal = sum((amount for number, amount in amounts.items() if after < number < row.number), ZERO)
            stated, after = row.values.get(column.key), row.number
            if not stated or stated in (total, subtotal):
                continue
            if row.number in labelled:
                yield Problem(place(row.where, column.title), _SUM_DIFFERS(stated=stated, added=subtotal or total))
            else:
                row.complain(column.key, _OF_NOBODY(stated=stated, added=subtotal or total))


def readings_agree(readings: Sequence[Listed]) -> None:
    seen: dict[tuple[str, date], Listed] = {}
    for listed in readings:
        meter_id = listed.reading.meter_id
        if (first := seen.setdefault((meter_id, listed.day), listed)).kwh != listed.kwh:
            listed.row.complain(listed.key, _READINGS_DIFFER(meter_id=meter_id, day=listed.day, other=first.row.where))


def repeated_balances(entries: Mapping[str, Entry], places: Mapping[str, str]) -> Iterator[Problem]:
    """A customer's balance that is copied into each of their rows would be owed several times."""
    seen: dict[tuple[str, Decimal], str] = {}
    for contract_id, entry in entries.items():
        if balance := entry.past.balance:
            first = seen.setdefault((entry.contract.customer_number, balance), contract_id)
            if first != contract_id:
                yield Problem(places[contract_id], _BALANCE_TWICE(other=places[first]))


def of_entry(entry: Entry, rows: Sequence[Row], readings: Sequence[Listed], columns: Columns) -> list[Problem]:
    remarks = [*_of_contract(entry, columns), *_of_meters(entry, readings), *_of_heat(entry, rows, readings, columns)]
    remarks += (_FURTHER_METER(other=row.where) for row in rows[1:])
    return [Problem(rows[0].where, remark) for remark in remarks]


def of_list(entries: Mapping[str, Entry], columns: Columns, quantities: Mapping[str, Set[str]]) -> Iterator[Message]:
    asked = {name for entry in entries.values() for name in quantities.get(entry.contract.price_sheet, ())}
    given = {column.use.quantity for column in columns.of("quantity")}
    yield from (_QUANTITY_LACKS(name=name) for name in sorted(asked) if name not in given)
    if not entries:
        return
    first_day = next(iter(entries.values())).past.billed_from
    years = {column.use.year for column in columns.of("instalments_paid", "instalment_paid")}
    has_a_year_to_bill = any(column.use.day and column.use.day > first_day + NEAR for column in columns.of("reading"))
    if not years and has_a_year_to_bill:
        yield _NO_SUMS()
    if first_day.year in years and first_day != date(first_day.year, 1, 1):
        yield _MID_YEAR(year=first_day.year, day=first_day)


def _of_contract(entry: Entry, columns: Columns) -> Iterator[Message]:
    contract = entry.contract
    if contract.contract_id != contract.customer_number and not columns.of("contract_id"):
        yield _FURTHER_CONTRACT(customer_id=contract.customer_number, contract_id=contract.contract_id)
    if contract.consumer and _BUSINESS.search(contract.name) and not columns.of("consumer", "business"):
        yield _MAY_BE_BUSINESS(name=contract.name)
    for paid in entry.past.instalments_paid:
        if contract.instalment and paid.amount > contract.instalment * MAX_MONTHS_PAID:
            yield _PAID_MUCH(paid=paid.amount)


def _of_meters(entry: Entry, readings: Sequence[Listed]) -> Iterator[Message]:
    contract = entry.contract
    if not contract.meters:
        yield _NO_METER()
    for meter in contract.meters:
        own = _of_meter(meter.meter_id, readings)
        days = meter.serves_in(contract.starts_on, contract.ends_on or date.max)
        if days and not any(listed.day <= days[0] + NEAR for listed in own):
            yield _NO_START(meter_id=meter.meter_id, day=days[0] - ONE_DAY)
        yield from (_FALLS(meter_id=meter.meter_id, day=now.day) for then, now in pairwise(own) if now.kwh < then.kwh)


def _of_heat(entry: Entry, rows: Sequence[Row], readings: Sequence[Listed], columns: Columns) -> Iterator[Message]:
    """MWh that are taken for kWh, or the other way round, are off by a thousand."""
    first_day, kw = entry.past.billed_from, entry.contract.capacity_kw
    read = _kwh_between(entry, readings, first_day - ONE_DAY, date(first_day.year, 12, 31))
    for kwh in (*(heat.kwh for heat in entry.past.heat_used), read):
        if kwh and kwh > 0 and not MIN_KWH_A_YEAR <= kwh <= kw * HOURS_A_YEAR:
            yield _ODD_HEAT(kwh=kwh, kw=kw)
            break
    for stated in heat_used(rows, columns):
        read = _kwh_between(entry, readings, date(stated.year - 1, 12, 31), date(stated.year, 12, 31))
        if read is not None and stated.year >= first_day.year and abs(read - stated.kwh) > 1:
            yield _HEAT_DIFFERS(stated=stated.kwh, year=stated.year, read=read)


def _kwh_between(entry: Entry, readings: Sequence[Listed], first: date, last: date) -> int | None:
    """None unless the readings reach from the one day to the other."""
    within = [listed for listed in readings if first <= listed.day <= last]
    if not {first, last} <= {listed.day for listed in within}:
        return None
    by_meter = (_of_meter(meter.meter_id, within) for meter in entry.contract.meters if not meter.is_water)
    return round(sum((own[-1].kwh - own[0].kwh for own in by_meter if own), ZERO))


def _of_meter(meter_id: str, readings: Sequence[Listed]) -> list[Listed]:
    return sorted((listed for listed in readings if listed.reading.meter_id == meter_id), key=lambda listed: listed.day)
