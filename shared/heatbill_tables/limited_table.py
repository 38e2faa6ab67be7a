"""An uploaded table that is too long for rows: read under the limits of an upload, and handed over in blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from heatbill_contracts.problems import Problem, refuse
from heatbill_tables.blocks import Block
from heatbill_tables.columns import Column
from heatbill_tables.grids import Grid
from heatbill_tables.limited import each_limited
from heatbill_tables.notation import DecimalMark
from heatbill_tables.table import Table, open_table


@dataclass(frozen=True)
class _ReadTable(Table):
    read: Iterator[Block]

    def blocks(self, decimal: DecimalMark | None) -> Iterator[Block]:
        """Only once, and by the decimal mark that the table was read with."""
        return self.read


async def read_table_limited(
    path: Path, columns: Sequence[Column], decimal: DecimalMark | None, *, others_too: bool, notes: list[Problem]
) -> Table:
    """As `open_table` gives it, except that a faulty header is refused."""
    parts = await each_limited(path.name, _header_and_blocks, path, columns, decimal, others_too=others_too)
    header, header_notes = next(parts)
    notes += header_notes
    return _ReadTable(path.name, header, [], parts)


def _header_and_blocks(
    path: Path, columns: Sequence[Column], decimal: DecimalMark | None, *, others_too: bool
) -> Iterator[Any]:
    notes: list[Problem] = []
    with open_table(path, columns, others_too=others_too, notes=notes) as table:
        refuse(table.complaints)
        yield replace(table.header, grid=Grid(_no_rows)), notes  # the open file cannot leave its process
        yield from table.blocks(decimal)


def _no_rows(_size: int) -> Iterator[Any]:
    return iter(())
