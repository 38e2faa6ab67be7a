"""Index values. Every revision stays on record, and the last one holds, but no provisional one after a final."""

from collections.abc import Iterable, Sequence

from pydantic import BaseModel, Field

from heatbill_contracts.indices import ChainFactor, IndexValue
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Cause, Problem, refuse
from heatbill_pricing.clauses.chains import check_chain
from heatbill_pricing.clauses.series import IndexData
from heatbill_pricing.clauses.series_names import bare_code
from heatbill_runtime.database import Work
from heatbill_tariffs import catalogue
from heatbill_tariffs.repository import indices as repository
from heatbill_tariffs.tables import StoredChain, StoredIndexValue

_INDEX_VALUES_CLASH = Code("index_values_clash", "{series} has two different values for {period:date}")
_INDEX_VALUE_REVISED = Code("index_value_revised", "{series} {period:date}: {old:number} is now {new:number}")
_INDEX_VALUE_STAYS_FINAL = Code(
    "index_value_stays_final",
    "{series} {period:date}: the final {old:number} stays, and the provisional {new:number} is left out",
)


class IndexReceipt(BaseModel):
    new: int = 0
    unchanged: int = 0
    revised: list[str] = []
    revised_messages: list[Message] = []
    provisional: int = Field(default=0, description="How many of the values are stored as provisional.")
    made_final: int = Field(default=0, description="How many replaced a provisional one, be they revised or unchanged.")
    ignored: list[str] = Field(default=[], description="Provisional values that differ from a stored final one.")
    ignored_messages: list[Message] = []
    notes: list[Cause] = Field(default=[], description="On the file, such as its columns that are not read.")

    def count(self, value: IndexValue, old: IndexValue | None, *, is_outdated: bool) -> None:
        self.provisional += value.provisional and not is_outdated
        if old is None:
            self.new += 1
            return
        self.made_final += old.provisional and not value.provisional
        change = {"series": value.series, "period": value.period, "old": old.value, "new": value.value}
        if value.value == old.value:
            self.unchanged += 1
        elif is_outdated:
            self.ignored_messages.append(_INDEX_VALUE_STAYS_FINAL(**change))
            self.ignored.append(str(self.ignored_messages[-1]))
        else:
            self.revised_messages.append(_INDEX_VALUE_REVISED(**change))
            self.revised.append(str(self.revised_messages[-1]))


class SeriesSpan(BaseModel):
    series: str
    base_year: int | None
    first: str
    last: str
    provisional: list[str] = Field(default=[], description="The periods whose value is provisional.")


async def record(work: Work, values: Sequence[IndexValue], source: str) -> IndexReceipt:
    await work.advisory_lock("sheets")
    sent = _one_for_each_period(values, source)
    stored = {_key(value): value for value in await _current(work, {value.series for value in values})}
    receipt, changed = IndexReceipt(), []
    for value in sent:
        old = stored.get(_key(value))
        is_outdated = old is not None and value.provisional and not old.provisional
        if value != old and not is_outdated:
            changed.append(value)
        receipt.count(value, old, is_outdated=is_outdated)
    await work.insert(StoredIndexValue, [dict(value) | {"source": str(source)} for value in changed])
    return receipt


async def named_codes(work: Work) -> set[str]:
    """Those that the clauses of any sheet name, without their labels."""
    adjustments = [sheet.adjustment for sheet in (await catalogue.sheets(work)).values() if sheet.adjustment]
    return {bare_code(code) for clauses in adjustments for index in clauses.indices.values() for code in index.codes}


async def add_chain(work: Work, chain: ChainFactor) -> None:
    await work.advisory_lock("sheets")
    check_chain(chain, (await catalogue.sheets(work)).values(), await data(work))
    await work.insert(StoredChain, [dict(chain)])


async def data(work: Work) -> IndexData:
    return IndexData(await _current(work, None), await repository.chain_factors(work))


async def spans(work: Work) -> list[SeriesSpan]:
    return [SeriesSpan.model_validate(row, from_attributes=True) for row in await repository.spans(work)]


def _one_for_each_period(values: Sequence[IndexValue], source: str) -> list[IndexValue]:
    """Where an older and a newer download come together, the final value counts."""
    final = {_key(value) for value in values if not value.provisional}
    values = [value for value in values if not (value.provisional and _key(value) in final)]
    sent: dict[tuple[str, str, int | None], IndexValue] = {}
    clashes = [value for value in values if sent.setdefault(_key(value), value).value != value.value]
    refuse([Problem(source, _INDEX_VALUES_CLASH(series=clash.series, period=clash.period)) for clash in clashes])
    return list(sent.values())


async def _current(work: Work, series: Iterable[str] | None) -> list[IndexValue]:
    """The last revision of each value."""
    return list({_key(value): value for value in await repository.revisions(work, series)}.values())


def _key(value: IndexValue) -> tuple[str, str, int | None]:
    return value.series, value.period, value.base_year
