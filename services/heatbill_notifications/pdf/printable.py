"""Values as the text that a template prints."""

import unicodedata
from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from pathlib import Path
from types import NoneType
from typing import Any

from font_source_sans_pro import font_directory
from fontTools.ttLib import TTFont
from pydantic import BaseModel

from heatbill_language import GERMAN

_UNSEEN = ("Mn", "Me", "Cf", "Cc")


class Lines(tuple[str, ...]):
    """Shown as one text with line breaks. A break in anybody's own text becomes a space."""


def shown(value: object) -> Any:
    """Numbers and days as the customer reads them. Floats, which are only for drawing, stay numbers."""
    kind: type = type(value)
    return _way_to_show(kind)(value)


@cache  # A bill has a thousand values of a few types.
def _way_to_show(kind: type) -> Callable[[Any], Any]:
    ways: dict[type | tuple[type, ...], Callable[[Any], Any]] = {
        str: _text,
        (NoneType, bool, float): lambda value: value,
        (Decimal, int): _number,
        date: GERMAN.day,
        Lines: lambda lines: "\n".join(map(shown, lines)),
        (list, tuple): lambda entries: list(map(shown, entries)),
        Mapping: _entries,
        BaseModel: lambda model: _entries(vars(model)),
    }
    return next((way for kinds, way in ways.items() if issubclass(kind, kinds)), str)


def _entries(entries: Mapping[str, object]) -> dict[str, Any]:
    return {name: shown(entry) for name, entry in entries.items()}


def _number(number: Decimal | int) -> str:
    return GERMAN.number(number or Decimal(number).copy_abs()).replace("-", "−")


def _text(text: str) -> str:
    return text if text.isascii() and text.isprintable() else _printable(text)


@lru_cache(maxsize=1024)  # Most of it is the same in every document.
def _printable(text: str) -> str:
    """PDF/A forbids a missing glyph, so it becomes its base letter or a question mark."""
    return "".join(map(_glyph, unicodedata.normalize("NFC", text)))


def _glyph(character: str) -> str:
    if character in _glyphs():
        return character
    if character.isspace():
        return " "
    visible = (part for part in unicodedata.normalize("NFKD", character) if unicodedata.category(part) not in _UNSEEN)
    return "".join(part if part in _glyphs() else "?" for part in visible)


@cache
def _glyphs() -> frozenset[str]:
    with TTFont(Path(font_directory, "SourceSansPro-Regular.otf"), lazy=True) as font:
        characters = map(chr, font.getBestCmap())
    return frozenset(part for part in characters if part.isprintable() and unicodedata.category(part) not in _UNSEEN)
