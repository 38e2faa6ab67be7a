"""One clause, applied to a sheet's prices on one day."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import prod

from heatbill_contracts.indices import ClauseResult, PriceMove
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.prices import Price, PriceVersion
from heatbill_contracts.problems import Problem, place
from heatbill_contracts.values import MAX_PLACES
from heatbill_pricing.clauses.history import allowed_prices, means_day, origin_of, rows_under
from heatbill_pricing.clauses.means import Mean, mean_of, ratio_of, shown
from heatbill_pricing.clauses.model import Clause, Clauses
from heatbill_pricing.clauses.series import IndexData
from heatbill_pricing.price_names import NO_SUCH_PRICE_TABLE, clause_for, price_named
from heatbill_pricing.priced_rows import charge_tables, table_of
from heatbill_pricing.rounding import places_of, rounded

Values = Mapping[str, Fraction]

_INDEX_IS_ZERO = Code("index_is_zero", "is 0, and a price cannot be divided by it")
_CLAUSE_SHARES_NOT_ONE = Code("clause_shares_not_one", "its shares add up to {total:number}, not to 1")
CLAUSE_WITHOUT_BASE_PRICE = Code("clause_without_base_price", "none of its prices has a base")
_CLAUSE_FOLLOWS_ZERO = Code("clause_follows_zero", "a row with no base cannot follow a price of 0; give it a base")
_CHAINED_CLAUSE_WITH_ADDED_TERMS = Code(
    "chained_clause_with_added_terms", "added terms would pile up from year to year in a chained clause"
)


class Step:
    """`earlier` ends with the version whose prices are moved. Nothing else may be asked while there are `problems`."""

    def __init__(
        self, rules: Clauses, clause: Clause, earlier: Sequence[PriceVersion], day: date, data: IndexData
    ) -> None:
        self.rules, self.clause, self.data, self.old = rules, clause, data, earlier[-1]
        self.origin = origin_of(clause, rules, earlier)
        self.old_means_day = means_day(clause, rules, self.origin)
        self.rows = rows_under(clause, self.old)
        self.means, self.index_problems = self._means_for(day)
        self.now = {symbol: mean.value for symbol, mean in self.means.items()}
        started = [key for key, row in self.rows.items() if self._start(row) is not None]
        self.lead = min(started, key=lambda key: not self.rows[key].price, default="")

    def problems(self, sheet_id: str) -> list[Problem]:
        missing = [table for table in self.clause.tables if table not in map(table_of, self.rows)]
        causes = [NO_SUCH_PRICE_TABLE(table=price_named(table)) for table in missing]
        if self.clause.weight_sum not in (None, 1):
            causes.append(_CLAUSE_SHARES_NOT_ONE(total=self.clause.weight_sum))
        if self.rows and not self.lead:
            causes.append(CLAUSE_WITHOUT_BASE_PRICE())
        if self.lead and not self._current()[self.lead] and None in map(self._start, self.rows.values()):
            causes.append(_CLAUSE_FOLLOWS_ZERO())
        if self.clause.chained and self.clause.added:
            causes.append(_CHAINED_CLAUSE_WITH_ADDED_TERMS())
        return [Problem(place(sheet_id, clause_for(self.clause.tables[0], self.old)), cause) for cause in causes]

    def moves(self) -> list[PriceMove]:
        """A row with no base price moves by the first row's unrounded new price over its current one."""
        current, tables = self._current(), charge_tables(self.old)
        moves = []
        for key, row in self.rows.items():
            if self._start(row) is None:
                exact = current[key] * self._price(self.rows[self.lead], self.now) / current[self.lead]
            else:
                exact = self._price(row, self.now)
            new = rounded(exact, places_of(row.price) if self.clause.places is None else self.clause.places)
            table = tables.get(table_of(key))
            move = PriceMove(
                key=key,
                label=table.charge.label if table else None,
                tariff_label=table.tariff_label if table else None,
                unit=row.unit,
                base=None if self.clause.chained else row.base,
                old=row.price,
                computed=new,
                new=new,
            )
            moves.append(move)
        return moves

    def result(self) -> ClauseResult:
        """The fuel share is what the fuel indices alone would have changed, over the whole change."""
        fuel = {symbol for symbol in self.now if self.rules.indices[symbol].fuel}
        known_before, lead = self._means_before(), self.rows[self.lead]
        before = known_before or {symbol: mean.base or Fraction(0) for symbol, mean in self.means.items()}
        share = None
        with suppress(ZeroDivisionError):  # no change, or nothing to compare with
            by_fuel = self._price(lead, {**before, **{symbol: self.now[symbol] for symbol in fuel}})
            start = self._price(lead, before)
            share = rounded(100 * (by_fuel - start) / (self._price(lead, self.now) - start), 1)
        return ClauseResult(
            tables=self.clause.tables,
            symbols=self.clause.symbols,
            formula=self.clause.formula,
            factor=shown(self._factor(self.now)) if self.clause.weight_sum else None,
            term_places=self.rules.term_places_of(self.clause) if self.clause.weights else None,
            fuel_weight_percent=shown(100 * sum(self.clause.weights.get(symbol, 0) for symbol in fuel)),
            fuel_share_percent=share if fuel else Decimal("0.0"),
            fuel_share_since_base=bool(fuel) and known_before is None,
        )

    def own_price_factors(self) -> dict[str, Decimal]:
        """By table, what a contract's own base price is multiplied by. With added terms there is no such factor."""
        if self.clause.added:
            return {}
        so_far = self.origin.factors | self.old.factors if self.clause.chained else {}
        return {
            table: rounded(so_far.get(table, so_far.get(charge.id, 1)), MAX_PLACES, times=self._factor(self.now))
            for table, (_, _, charge) in charge_tables(self.old).items()
            if table in self.clause.tables
        }

    def _current(self) -> Values:
        """A price that was kept lower counts as what the clause allowed."""
        allowed = allowed_prices(self.origin)
        return {key: Fraction(allowed.get(key, row.price)) for key, row in self.rows.items()}

    def _means_for(self, day: date) -> tuple[dict[str, Mean], list[Problem]]:
        means, problems = {}, []
        for symbol in self.clause.symbols:
            weighted = symbol in self.clause.weights
            chained_on = self.old_means_day if self.clause.chained and weighted else None
            try:
                means[symbol] = mean_of(symbol, self.rules, day, self.data, chained_on=chained_on, weighted=weighted)
                if not means[symbol].value and any(symbol in term.over for term in self.clause.added):
                    raise ValueError(_INDEX_IS_ZERO())
            except ValueError as error:
                problems.append(Problem(f"{symbol} ({self.rules.indices[symbol].name})", Message.of(error)))
        return means, problems

    def _means_before(self) -> Values | None:
        """The means behind the old prices: as they were published, else as the series give them now."""
        bases = {symbol: mean.base or mean.value for symbol, mean in self.means.items()}
        if self.clause.chained:
            return bases
        indices = self.origin.adjustment.indices if self.origin.adjustment else []
        published = {index.symbol: Fraction(index.mean) for index in indices}
        if published.keys() >= self.now.keys():
            return published
        if all(row.price == row.base for row in self.rows.values()) and not self.clause.added:
            return bases
        means, problems = self._means_for(self.old_means_day)
        return None if problems else {symbol: mean.value for symbol, mean in means.items()}

    def _start(self, row: Price) -> Decimal | None:
        if self.clause.weight_sum is None:
            return Decimal(0)
        return row.price if self.clause.chained else row.base

    def _factor(self, values: Values) -> Fraction:
        terms = [
            Fraction(weight) * ratio_of(values[symbol], self.means[symbol].base or Fraction(1), self.rules)
            for symbol, weight in self.clause.weights.items()
        ]
        if (places := self.rules.term_places_of(self.clause)) is not None:
            terms = [Fraction(rounded(term, places)) for term in terms]
        return Fraction(self.clause.fixed) + sum(terms)

    def _price(self, row: Price, values: Values) -> Fraction:
        added = (
            Fraction(term.factor)
            * prod(values[symbol] for symbol in term.times)
            / prod(values[symbol] for symbol in term.over)
            for term in self.clause.added
        )
        return Fraction(self._start(row) or 0) * self._factor(values) + sum(added, Fraction(0))
