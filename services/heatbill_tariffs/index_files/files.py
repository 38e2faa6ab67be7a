"""Reading an index file, whose format is told by its content and not by its name."""

from contextlib import suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from heatbill_contracts.indices import IndexValue
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal, place, refuse
from heatbill_tables import DecimalMark
from heatbill_tables.archives import unpacked
from heatbill_tables.columns import MAX_TITLE_ROWS, find_header
from heatbill_tables.encoding import check_size
from heatbill_tables.grids import Cell, Grid, open_grids
from heatbill_tables.table import MAX_PROBLEMS
from heatbill_tariffs.index_files.classic import read_classic
from heatbill_tariffs.index_files.entries import Entry, values_of, without_repeats
from heatbill_tariffs.index_files.flat import is_flat_header, read_flat
from heatbill_tariffs.index_files.periods import YEAR, part_of_year
from heatbill_tariffs.index_files.plain import COLUMNS, read_plain
from heatbill_tariffs.index_files.status import failure_in

MAX_FILE_MB = 50

_FILE_UNREADABLE = Code("file_unreadable", "the file cannot be read ({detail})")
_NO_INDEX_VALUES = Code(
    "no_index_values",
    "no index values or prices were found; give a GENESIS download with a unit like 2020=100 or EUR, or a table "
    "with the columns series, period and value (Reihe, Zeitraum, Wert)",
)


def read_with_notes(path: Path, decimal: DecimalMark | None) -> tuple[list[IndexValue], list[Problem]]:
    notes: list[Problem] = []
    return read_index_file(path, decimal, notes), notes


def read_index_file(
    path: Path, decimal: DecimalMark | None = None, notes: list[Problem] | None = None
) -> list[IndexValue]:
    """The values by series and period. `decimal` settles numbers like 1.234 where nothing in the file does.

    With `notes`, the unused columns of a plain table are named there, and not refused.
    """
    try:
        check_size(path, MAX_FILE_MB)
        content = path.read_bytes()
    except OSError as error:
        raise Refusal(Problem(str(path), _FILE_UNREADABLE(detail=error.strerror))) from None
    return read_content(path.name, content, decimal, notes)


def read_content(
    name: str, content: bytes, decimal: DecimalMark | None = None, notes: list[Problem] | None = None
) -> list[IndexValue]:
    if failure := failure_in(content):
        raise Refusal(Problem(name, failure))
    problems: list[Problem] = []
    found = []
    with TemporaryDirectory() as folder:
        copy = Path(folder, "table")  # grids are read from a path, and a member's own name cannot be trusted as one
        for member, data in unpacked(name, content):
            copy.write_bytes(data)
            try:
                with open_grids(copy) as grids:
                    entries, usual = _entries(member, grids, problems, notes)
                found += values_of(entries, decimal or usual, problems)
            except Refusal as refusal:
                problems += (Problem(_within(member, where), why) for where, why in refusal.problems)
    values = without_repeats(found, problems)
    refuse(list(dict.fromkeys(problems))[:MAX_PROBLEMS])
    if not values:
        raise Refusal(Problem(name, _NO_INDEX_VALUES()))
    return values


def _within(member: str, where: str) -> Message:
    """A place in the copy, as one in the member of which it is a copy."""
    in_copy = place(where).params.get("steps", [])
    return place(member, *(Message.within(step) for step in in_copy[1:]))


def _entries(
    name: str, grids: list[Grid], problems: list[Problem], notes: list[Problem] | None
) -> tuple[list[Entry], DecimalMark | None]:
    """Also the decimal mark that the format implies, if any."""
    if flat := [grid for grid in grids if any(map(is_flat_header, _top(grid)))]:
        return [entry for grid in flat for entry in read_flat(name, grid, problems)], None
    header = None
    try:
        header = find_header("", grids, COLUMNS)
    except Refusal:
        if sum(_has_plain_header(grid) for grid in grids) > 1:
            raise
    if header and len(header.columns) > 1:
        if notes is not None:
            notes += header.pass_over_unused(name, COLUMNS)
        own_names = all(header.cells[index] == column.name for index, column in header.columns.items())
        return read_plain(name, header, problems), "point" if own_names and header.grid.delimiter == "," else None
    if grids and grids[0].delimiter:
        grids = [max(grids, key=_period_words)]
    known = len(problems)
    entries = [entry for grid in grids if _period_words(grid) for entry in read_classic(name, grid, problems)]
    if not entries and len(problems) == known:
        raise Refusal(Problem("", _NO_INDEX_VALUES()))
    return entries, None


def _has_plain_header(grid: Grid) -> bool:
    with suppress(Refusal):
        return not find_header("", [grid], COLUMNS).missing(COLUMNS)
    return False


def _top(grid: Grid) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    with suppress(*[Refusal] if grid.delimiter else []):  # a wrong delimiter trips over quotes
        rows.extend(cells for _, cells in islice(grid.rows(), MAX_TITLE_ROWS))
    return rows


def _period_words(grid: Grid) -> int:
    """Only the right delimiter sets years and months apart."""
    return sum(bool(YEAR.fullmatch(text) or part_of_year(text)) for row in _top(grid) for text in map(str, row))
