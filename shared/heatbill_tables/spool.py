"""Collections for what was read from a large table. Each lives in a temporary file, and takes 1 MB of memory.

They only grow, keep the order in which things were added, and give values back as copies.
"""

import pickle
import sqlite3
import weakref
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from operator import itemgetter
from typing import Generic, TypeVar

V = TypeVar("V")

_CACHE_KB = 1_000


class _Entries:
    def __init__(self, *schema: str) -> None:
        # Without a name, SQLite uses a file that nobody else can open, and that is gone even after a crash.
        self._file = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._file.close)
        for statement in (f"PRAGMA cache_size = -{_CACHE_KB}", *schema):
            self._execute(statement)

    def _execute(self, statement: str, *parameters: object) -> sqlite3.Cursor:
        try:
            return self._file.execute(statement, parameters)
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot write a temporary file: {error}") from error

    def __contains__(self, key: object) -> bool:
        return bool(self._execute("SELECT 1 FROM entries WHERE key = ? LIMIT 1", key).fetchone())


class _UniqueEntries(_Entries):
    def __init__(self) -> None:
        super().__init__("CREATE TABLE entries (key TEXT UNIQUE, value BLOB)")

    def __iter__(self) -> Iterator[str]:
        for (key,) in self._execute("SELECT key FROM entries ORDER BY rowid"):
            yield key

    def __len__(self) -> int:
        return self._execute("SELECT max(rowid) FROM entries").fetchone()[0] or 0


class SpooledSet(_UniqueEntries):
    def __init__(self, *sources: Iterable[str]) -> None:
        super().__init__()
        for keys in sources:
            self.update(keys)

    def update(self, keys: Iterable[str]) -> None:
        for key in keys:
            self._execute("INSERT OR IGNORE INTO entries (key) VALUES (?)", key)


class Spool(_UniqueEntries, Mapping[str, V]):
    def add(self, key: str, value: V) -> bool:
        """Whether the key is new. One that is not keeps its value."""
        return self._execute("INSERT OR IGNORE INTO entries VALUES (?, ?)", key, pickle.dumps(value)).rowcount > 0

    def in_order(self) -> Iterator[V]:
        """The values."""
        for (value,) in self._execute("SELECT value FROM entries ORDER BY rowid"):
            yield pickle.loads(value)

    def __getitem__(self, key: str) -> V:
        for (stored,) in self._execute("SELECT value FROM entries WHERE key = ?", key):
            value: V = pickle.loads(stored)
            return value
        raise KeyError(key)


class SpooledGroups(_Entries, Generic[V]):
    """Any number of values for each key."""

    def __init__(self) -> None:
        super().__init__("CREATE TABLE entries (key TEXT, value BLOB)", "CREATE INDEX by_key ON entries (key)")

    def add(self, key: str, value: V) -> None:
        self._execute("INSERT INTO entries VALUES (?, ?)", key, pickle.dumps(value))

    def items(self) -> Iterator[tuple[str, list[V]]]:
        first_of_key = "SELECT min(rowid) FROM entries WHERE key = entry.key"
        entries = self._execute(f"SELECT key, value FROM entries AS entry ORDER BY ({first_of_key}), rowid")
        for key, group in groupby(entries, itemgetter(0)):
            yield key, [pickle.loads(value) for _, value in group]
