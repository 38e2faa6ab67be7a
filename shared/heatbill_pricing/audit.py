"""What is odd about a sheet, found from the sheet alone. A rounding cent is told from an error."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from heatbill_contracts.customers import Terms
from heatbill_contracts.prices import EUR_PER_KWH, Price, PriceVersion
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.clauses.model import Clause
from heatbill_pricing.compare import break_even
from heatbill_pricing.hold import Hold
from heatbill_pricing.priced_rows import priced_rows, table_of
from heatbill_pricing.rounding import cents, places_of, rounded
from heatbill_pricing.sheets import Sheet


class Finding(NamedTuple):
    level: Literal["error", "warning", "rounding"]
    where: str
    text: str


def audit(sheet: Sheet) -> list[Finding]:
    """The gravest first."""
    findings = [*_validity(sheet), *_weights(sheet), *_examples(sheet)]
    for version in sheet.versions:
        of_version = [*_gross(version), *_open_ends(version), *_imposed_tariffs(sheet, version)]
        for clause in sheet.adjustment.clauses if sheet.adjustment else ():
            of_version += _one_factor(clause, version)
        findings += (each._replace(where=f"{version.valid_from}, {each.where}") for each in of_version)
    return sorted(findings, key=lambda each: ("error", "warning", "rounding").index(each.level))


def _validity(sheet: Sheet) -> Iterator[Finding]:
    for earlier, later in pairwise(sheet.versions):
        if earlier.valid_to + ONE_DAY < later.valid_from:
            yield Finding(
                "error", "validity", f"no prices from {earlier.valid_to + ONE_DAY} to {later.valid_from - ONE_DAY}"
            )
    if (
        len(
            spans := [" to ".join(map(str, span)) if span[1:] else f"from {span[0]}" for span in sheet.printed.validity]
        )
        > 1
    ):
        yield Finding("warning", "validity", f"the sheet names {len(spans)} spans of validity: {'; '.join(spans)}")
    if sheet.adjustment and (others := set(sheet.printed.adjustment_months) - set(sheet.adjustment.months)):
        text = f"the clauses do not change prices in month {min(others)}, but the sheet names an adjustment day in it"
        yield Finding("warning", "adjustment", text)


def _weights(sheet: Sheet) -> Iterator[Finding]:
    tables = {table_of(key) for key in priced_rows(sheet.versions[-1])}
    for clause in sheet.adjustment.clauses if sheet.adjustment else ():
        where = f"the clause for {clause.tables[0]}"
        if clause.weight_sum not in (None, 1):
            yield Finding("error", where, f"its weights add up to {clause.weight_sum}, not to 1")
        yield from (
            Finding("error", where, f"there is no table {each}") for each in clause.tables if each not in tables
        )


def _examples(sheet: Sheet) -> Iterator[Finding]:
    for example in sheet.printed.examples:
        row = priced_rows(sheet.versions[0]).get(example.key)
        if row is None or row.unit not in EUR_PER_KWH:
            yield Finding("error", example.key, "the example names no price per kWh")
        elif (net := cents(example.kwh * row.price * EUR_PER_KWH[row.unit])) != example.net:
            yield Finding(
                "error", example.key, f"the example has {example.net} for {example.kwh} kWh, but the price gives {net}"
            )


def _gross(version: PriceVersion) -> Iterator[Finding]:
    """A gross price may have been worked out before the net price was rounded."""
    for key, row in priced_rows(version).items():
        for percent, printed in row.gross.items():
            factor = 1 + Fraction(int(percent), 100)
            if (expected := rounded(row.price, max(2, places_of(printed)), times=factor)) != printed:
                (low, high), (printed_low, printed_high) = _before_rounding(row.price), _before_rounding(printed)
                level: Literal["error", "rounding"] = (
                    "rounding" if low * factor < printed_high and printed_low < high * factor else "error"
                )
                yield Finding(
                    level, key, f"{row.price} net at {percent} % is {expected} gross, but {printed} is printed"
                )


def _open_ends(version: PriceVersion) -> Iterator[Finding]:
    """Limits that overlap are refused when the sheet is read, and a row starts where the one before ends."""
    last_rows = {table_of(key): row for key, row in priced_rows(version).items()}
    for table in ("capacity", "energy", "meter"):
        row = last_rows.get(table)
        if (limit := getattr(row, "up_to_kwh", None) or getattr(row, "up_to_kw", None)) and not getattr(
            row, "size", None
        ):
            yield Finding("warning", table, f"a gap: there is no price above {limit}")


def _imposed_tariffs(sheet: Sheet, version: PriceVersion) -> Iterator[Finding]:
    for name, tariff in version.tariffs.items():
        terms = Terms(price_sheet=sheet.id, capacity_kw=tariff.max_kw or Decimal(1), starts_on=version.valid_from)
        sizes = [band.size for band in version.meter if band.size]
        with suppress(Hold):  # a gap, which is a finding of its own
            kwh = break_even(version, terms.model_copy(update={"meter_size": min(sizes, default=None)}), name)
            if tariff.applies == "always" and kwh is not None and kwh < (tariff.max_kwh or tariff.below_kwh or kwh + 1):
                yield Finding(
                    "warning", f"tariff {name}", f"it always applies, but is the dearer one from about {kwh} kWh"
                )


def _one_factor(clause: Clause, version: PriceVersion) -> Iterator[Finding]:
    """Prices under one clause share its factor, so price / base must overlap, allowing for rounding."""
    kept_lower = (
        {each.key for each in version.adjustment.moves if each.new != each.computed} if version.adjustment else set()
    )
    rows = {
        key: row
        for key, row in priced_rows(version).items()
        if table_of(key) in clause.tables and row.base and key not in kept_lower
    }
    if len(rows) < 2 or clause.added or clause.chained:
        return
    misses = []
    for base_is_rounded in (False, True):
        spans = {key: _factors(row, base_is_rounded=base_is_rounded) for key, row in rows.items()}
        highest, lowest = max(spans, key=lambda key: spans[key][0]), min(spans, key=lambda key: spans[key][1])
        misses.append((spans[highest][0] - spans[lowest][1], highest, lowest))
    (miss, highest, lowest), (miss_at_best, *_) = misses
    if miss > 0:
        text = f"{highest} and {lowest} share no factor: they miss by {rounded(miss, 6)}"
        if miss_at_best > 0:
            yield Finding("error", f"the clause for {clause.tables[0]}", text)
        else:
            yield Finding(
                "rounding", f"the clause for {clause.tables[0]}", f"{text}, which a rounded base price explains"
            )


def _factors(row: Price, *, base_is_rounded: bool) -> tuple[Fraction, Fraction]:
    base = row.base or row.price
    low, high = _before_rounding(row.price)
    base_low, base_high = _before_rounding(base) if base_is_rounded else (Fraction(base), Fraction(base))
    return low / base_high, high / base_low


def _before_rounding(number: Decimal) -> tuple[Fraction, Fraction]:
    half = Fraction(1, 2 * 10 ** max(2, places_of(number)))
    return Fraction(number) - half, Fraction(number) + half
