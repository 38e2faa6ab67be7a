"""Rows of large tables, and their places, kept out of memory."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from heatbill_contracts.problems import ROW, place
from heatbill_tables.spool import Spool, SpooledGroups
from heatbill_tables.table import Row


class RowGroups:
    """Brings the rows of several tables together by a key. They can still be complained of when they come back."""

    def __init__(self) -> None:
        self._cells = SpooledGroups[tuple[str, int, dict[str, Any], set[str]]]()
        self._first_rows: dict[str, Row] = {}
        """By table, for what all of its rows share."""

    def add(self, key: str, table: str, row: Row) -> None:
        self._first_rows.setdefault(table, row)
        self._cells.add(key, (table, row.number, row.values, row.unreadable))

    def __contains__(self, key: object) -> bool:
        return key in self._cells

    def items(self) -> Iterator[tuple[str, Mapping[str, list[Row]]]]:
        """Each key with its rows by table."""
        for key, group in self._cells.items():
            rows = defaultdict(list)
            for table, number, values, unreadable in group:
                rows[table].append(
                    replace(self._first_rows[table], number=number, values=values, unreadable=unreadable)
                )
            yield key, rows


class Places(Mapping[str, str]):
    """Where things stand in one file, by their ids."""

    def __init__(self) -> None:
        self._file_name, self._numbers = "", Spool[int]()

    def add(self, key: str, row: Row) -> None:
        self._file_name = row.file_name
        self._numbers.add(key, row.number)

    def __getitem__(self, key: str) -> str:
        return place(self._file_name, ROW(number=self._numbers[key]))

    def __contains__(self, key: object) -> bool:
        return key in self._numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)
