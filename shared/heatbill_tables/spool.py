"""What was read from a large table, kept in a temporary file until it is needed."""

import pickle
import sqlite3
import weakref
from collections.abc import Iterator, Mapping
from typing import TypeVar

V = TypeVar("V")


class Spool(Mapping[str, V]):
    """A dictionary that only grows, and takes 2 MB of memory however much it holds. Values come back as copies."""

    def __init__(self) -> None:
        # Without a name, SQLite uses a file that nobody else can open, and that is gone even after a crash.
        self._file = sqlite3.connect("", check_same_thread=False)
        self._file.execute("CREATE TABLE entries (key TEXT UNIQUE, value BLOB)")
        weakref.finalize(self, self._file.close)

    def add(self, key: str, value: V) -> None:
        try:
            self._file.execute("INSERT INTO entries VALUES (?, ?)", (key, pickle.dumps(value)))
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot write a temporary file: {error}") from error

    def in_order(self) -> Iterator[V]:
        """The values, as they were added."""
        for (value,) in self._file.execute("SELECT value FROM entries ORDER BY rowid"):
            yield pickle.loads(value)

    def __getitem__(self, key: str) -> V:
        for (stored,) in self._file.execute("SELECT value FROM entries WHERE key = ?", (key,)):
            value: V = pickle.loads(stored)
            return value
        raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        return bool(self._file.execute("SELECT 1 FROM entries WHERE key = ?", (key,)).fetchone())

    def __iter__(self) -> Iterator[str]:
        for (key,) in self._file.execute("SELECT key FROM entries ORDER BY rowid"):
            yield key

    def __len__(self) -> int:
        return self._file.execute("SELECT max(rowid) FROM entries").fetchone()[0] or 0
