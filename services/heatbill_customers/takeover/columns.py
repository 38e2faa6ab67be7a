"""The list's columns together: which has which role, and what is still to be asked. Pure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from heatbill_contracts.list_columns import BY_YEAR, ColumnUse
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal, place
from heatbill_customers.takeover.order import Order
from heatbill_customers.takeover.recognising import BEFORE_BILLING, SUM_OR_RATE, Setting, recognise
from heatbill_customers.takeover.spellings import names_a_sum
from heatbill_customers.takeover.titles import taken_apart
from heatbill_tables.wide_list import WideList, as_text, letter

COLUMN = Code("list_column", "column {letter}")
_NO_SUCH_COLUMN = Code("no_such_list_column", "the list has no column {title:quoted}")
_LACKS = Code("list_lacks_column", "no column gives {role:list_column}; say which one does, or add it to the list")
_SAME_USE = Code("columns_of_same_use", "column {other} means the same; choose one of them")
_WHICH_YEAR = Code("column_needs_year", "say which year this is for")
_WHICH_DAY = Code("column_needs_day", "say on which day these readings were taken")
_GIVES_WAY = Code("column_gives_way", "column {other} is used instead")
_UNCLEAR = Code("column_unclear", "say what this column is")

_NEEDED = [("customer_id", "contract_id"), ("name", "name_reversed", "company"), ("street",), ("capacity_kw",)]
_MAY_REPEAT = ("unused", "unclear", "reading", "read_on", "instalment_paid")
_UNUSED = ColumnUse(role="unused")


@dataclass
class ListColumn:
    index: int
    title: str
    examples: list[str]
    use: ColumnUse
    remark: Message | None = None
    is_fallback: bool = False
    is_chosen: bool = False
    """By the user, whose word stands."""
    question: Message | None = None

    @property
    def letter(self) -> str:
        return letter(self.index)

    @property
    def role(self) -> str:
        return self.use.role

    @property
    def key(self) -> str:
        """Its name among a row's values. That is its role, unless several columns can have that."""
        return f"{self.role} {self.letter}" if self.role in (*_MAY_REPEAT, *BY_YEAR, "quantity") else self.role

    @property
    def where(self) -> Message:
        return place(COLUMN(letter=self.letter), self.title)

    def give_way(self, other: "ListColumn") -> None:
        if not self.is_chosen:
            self.use, self.remark = _UNUSED, _GIVES_WAY(other=other.letter)


class Columns(list[ListColumn]):
    def of(self, *roles: str) -> list[ListColumn]:
        return [column for column in self if column.role in roles]

    def date_column_of(self, reading: ListColumn) -> ListColumn | None:
        """Readings without a day of their own and the columns of dates belong together in their order."""
        undated, dates = [column for column in self.of("reading") if not column.use.day], self.of("read_on")
        return dates[undated.index(reading)] if reading in undated and len(dates) == len(undated) else None

    def problems(self, file_name: str) -> Iterator[Problem]:
        yield from (Problem(place(file_name, column.where), column.question) for column in self if column.question)
        yield from (Problem(file_name, _LACKS(role=roles[0])) for roles in _NEEDED if not self.of(*roles))


def understand(wide: WideList, order: Order, setting: Setting) -> Columns:
    """Columns with neither a title nor a cell are left out."""
    columns, lines = Columns(), [line for line in wide.lines if not names_a_sum(line.texts)]
    for index, title in enumerate(wide.titles):
        cells = [as_text(line.cells[index]) for line in lines if line.cells[index] != ""]
        if title or cells:
            columns.append(ListColumn(index, title, list(dict.fromkeys(cells))[:3], *recognise(title, cells, setting)))
    _choose(columns, order, wide.name)
    _settle_fallbacks(columns)
    _settle_instalments(columns)
    _settle_dates(columns)
    _settle_quantities(columns, setting)
    for column in columns:
        column.question = _question(column, columns, order.billed_from)
    return columns


def _choose(columns: Columns, order: Order, file_name: str) -> None:
    for name, use in order.uses.items():
        named = [column for column in columns if column.letter == name]
        named = named or [column for column in columns if column.title.casefold() == name.casefold()]
        if not named:
            raise Refusal(Problem(file_name, _NO_SUCH_COLUMN(title=name)))
        for column in named:
            column.remark = column.remark if use == column.use else None
            column.use, column.is_chosen, column.is_fallback = use, True, False


def _settle_fallbacks(columns: Columns) -> None:
    for before, column in pairwise(columns):
        is_bare_number = column.is_fallback and taken_apart(column.title).words == "nr"
        if is_bare_number and before.role in ("street", "supply_street"):
            role = before.role.replace("street", "house_number")
            column.use, column.is_fallback = ColumnUse.parse(role), False
    # A running number is the last resort, since it changes when the list is sorted.
    in_order = sorted(columns, key=lambda column: (column.is_fallback, _is_running_number(column)))
    for column in (column for column in columns if column.is_fallback):
        roles = ["name", "name_reversed"] if column.role == "name" else [column.role]
        roles += ["contract_id"] if _is_running_number(column) else []
        if (first := next(other for other in in_order if other.role in roles)) is not column:
            column.give_way(first)


def _is_running_number(column: ListColumn) -> bool:
    return taken_apart(column.title).words in ("nr", "lfdnr", "laufendenr", "id")


def _settle_instalments(columns: Columns) -> None:
    """A year's sum stands for its months, and the newest instalment for the older ones."""
    for month in columns.of("instalment_paid"):
        for total in (total for total in columns.of("instalments_paid") if total.use.year == month.use.year):
            month.give_way(total)
    rates = columns.of("instalment")
    years = {rate.letter: taken_apart(rate.title).year or 0 for rate in rates}
    for rate in (rate for rate in rates if len(rates) > 1 and years[rate.letter] and not rate.is_chosen):
        newest = max(rates, key=lambda other: years[other.letter] or 9999)
        if rate is newest:
            continue
        # Beside the instalment and with no sum in the list, "Abschlag 2025" may well be that sum.
        if not years[newest.letter] and not columns.of("instalments_paid"):
            rate.use, rate.remark = ColumnUse(role="unclear"), SUM_OR_RATE()
        elif years[rate.letter] != years[newest.letter]:
            rate.give_way(newest)


def _settle_dates(columns: Columns) -> None:
    """A column of dates knows better than a header that names only a year. Other dates need their counterpart."""
    vague = [column for column in columns.of("reading") if column.remark or not column.use.day]
    for reading in vague if len(vague) == len(columns.of("read_on")) else ():
        if not reading.is_chosen:
            reading.use, reading.remark = reading.use.model_copy(update={"day": None}), None
    idle = [] if any(not reading.use.day for reading in columns.of("reading")) else columns.of("read_on")
    idle += [] if columns.of("removed_on", "installation_reading") else columns.of("installed_on")
    for column in (column for column in idle if not column.is_chosen):
        column.use = _UNUSED


def _settle_quantities(columns: Columns, setting: Setting) -> None:
    """Where no column names sheets, only the quantities of the one sheet are of use."""
    for column in () if columns.of("price_sheet") else columns.of("quantity"):
        if not column.is_chosen and column.use.quantity not in setting.quantities.get(setting.sheet, ()):
            column.use = _UNUSED


def _question(column: ListColumn, columns: Columns, billed_from: date) -> Message | None:
    use = column.use
    if use.role == "unclear":
        return column.remark or _UNCLEAR()
    if use.role in BY_YEAR and not use.year:
        return _WHICH_YEAR()
    if use.role in ("instalments_paid", "instalment_paid") and use.year and use.year < billed_from.year:
        return BEFORE_BILLING(year=use.year)
    if use.role == "reading" and not use.day and not columns.date_column_of(column):
        return _WHICH_DAY()
    others = _rivals(column, columns)
    return _SAME_USE(other=others[0].letter) if others else None


def _rivals(column: ListColumn, columns: Columns) -> Sequence[ListColumn]:
    if column.role == "instalment_paid":
        return [total for total in columns.of("instalments_paid") if total.use.year == column.use.year]
    if column.role in _MAY_REPEAT:
        return []
    earlier = (other for other in columns.of(column.role) if other.index < column.index)
    return [
        other for other in earlier if (other.use.year, other.use.quantity) == (column.use.year, column.use.quantity)
    ]
