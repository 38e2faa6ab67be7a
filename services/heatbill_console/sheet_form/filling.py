"""From a sheet to the form."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from heatbill_console.language import PageLanguage
from heatbill_console.sheet_form import draft
from heatbill_contracts.charge import CAPACITY, HEAT, METER_SIZE, Charge
from heatbill_contracts.prices import Price, PriceVersion, Tariff
from heatbill_pricing.clauses.model import Clause, Clauses, Index, Window
from heatbill_pricing.priced_rows import charge_tables, priced_rows, table_of


def connection_rows(version: PriceVersion) -> dict[str, Price]:
    charges = charge_tables(version)
    return {key: row for key, row in priced_rows(version).items() if table_of(key) not in charges}


class Filler:
    def __init__(self, language: PageLanguage, *, shows_old_prices: bool = False) -> None:
        self.language, self.shows_old_prices = language, shows_old_prices

    def draft_of(self, version: PriceVersion, clauses: Clauses | None) -> draft.Draft:
        return draft.Draft(
            **self._typed(version, "valid_from valid_to per_started_kw yearly_prices"),
            charges=self._charges(version),
            tariffs=[self._tariff(name, tariff) for name, tariff in version.tariffs.items()],
            fees=draft.Fees(**{name: self._text(fee) for name, fee in version.fees if fee}),
            adjustment=self._adjustment(clauses) if clauses else draft.Adjustment(),
            has_connection=self._text(version.connection is not None),
            connection=self._pairs({key: row.price for key, row in connection_rows(version).items()}),
        )

    def _tariff(self, name: str, tariff: Tariff) -> draft.Tariff:
        return draft.Tariff(
            **self._typed(tariff, "label max_kw max_kwh below_kwh signed_before whole_year applies"),
            id=name,
            without=[charge.id for charge in tariff.own_charges() if not charge.rows],
            charges=self._charges(tariff),
        )

    def _charges(self, owner: PriceVersion | Tariff) -> list[draft.Charge]:
        """The short forms first, each in the place that it has on a bill."""
        charges = [self._charge(charge, owner) for charge in owner.own_charges() if charge.rows]
        return sorted(charges, key=lambda charge: charge.id != CAPACITY or not charge.short)

    def _charge(self, charge: Charge, owner: PriceVersion | Tariff) -> draft.Charge:
        kind, tiers = _kind_of(charge), _tiers_of(charge)
        is_short = all(charge is not written_out for written_out in owner.charges)
        rows = []
        for row in charge.rows:
            price, base = (number and abs(number) if kind == "rebate" else number for number in (row.price, row.base))
            was = f"{self.language.number(price)} {self.language.unit(row.unit)}" if self.shows_old_prices else ""
            figures = {"up_to": row.size or row.up_to, "price": price, "base": base}
            rows.append(draft.Row(**{name: self._text(figures[name]) for name in figures}, unit=row.unit, was=was))
        if is_short and tiers == "size":
            for typed, band in zip(rows, owner.meter or [], strict=True):
                typed.guide_kw = self._text(band.up_to_kw)
        return draft.Charge(
            **self._typed(charge, "id label quantity minimum when vat_percent"),
            kind=kind,
            rows=rows,
            tiers=tiers,
            by=charge.by or "" if tiers == "other" else "",
            months=list(map(str, charge.months)),
            of=charge.builds_on,
            short=self._text(is_short),
        )

    def _adjustment(self, rules: Clauses) -> draft.Adjustment:
        return draft.Adjustment(
            **self._typed(rules, "mean_places ratio_places term_places runs_on_after_rebasing"),
            **dict(rules.base_window or {}),
            months=list(map(str, rules.months)),
            window=self._window(rules.window),
            clauses=list(map(self._clause, rules.clauses)),
            indices=[self._index(symbol, index) for symbol, index in rules.indices.items()],
        )

    def _clause(self, clause: Clause) -> draft.Clause:
        return draft.Clause(
            **self._typed(clause, "chained places term_places"),
            tables=clause.tables,
            fixed=self._text(clause.fixed or None),
            weights=self._pairs(clause.weights),
            added=[draft.Term(**self._typed(term, "factor times over")) for term in clause.added],
            months=list(map(str, clause.months)),
        )

    def _index(self, symbol: str, index: Index) -> draft.Index:
        return draft.Index(
            **self._typed(index, "name base base_year fuel month_weights printed"),
            symbol=symbol,
            codes="\n".join(index.codes),
            window=self._window(index.window) if index.window else draft.Window(),
            chain=self._pairs(index.chain),
        )

    def _window(self, window: Window) -> draft.Window:
        return draft.Window(**self._typed(window, "months lag"), year=self._text(window.year) or "months")

    def _pairs(self, numbers: Mapping[str, Decimal]) -> list[draft.Pair]:
        return [draft.Pair(name=name, value=self._text(number)) for name, number in numbers.items()]

    def _typed(self, model: BaseModel, names: str) -> dict[str, Any]:
        return {name: self._text(getattr(model, name)) for name in names.split()}

    def _text(self, value: Decimal | int | str | date | list[Any] | None) -> str:
        match value:
            case None | bool():
                return "yes" if value else ""
            case Decimal():
                return self.language.typed(value)
            case list():
                return "; ".join(map(self._text, value))
        return str(value)


def _kind_of(charge: Charge) -> draft.Kind:
    if (basis := charge.basis) != "percent":
        return basis
    figures = [number for row in charge.rows for number in (row.price, row.base) if number]
    return "rebate" if figures and max(figures) < 0 else "surcharge"


def _tiers_of(charge: Charge) -> draft.Tiers:
    if charge.rows[0].size:
        return "size"
    built_in: dict[str | None, draft.Tiers] = {
        None: charge.model,
        HEAT: "heat",
        CAPACITY: "capacity",
        METER_SIZE: "meter_size",
    }
    return built_in.get(charge.by, "other")
