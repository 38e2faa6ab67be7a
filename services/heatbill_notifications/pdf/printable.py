"""Values as the text that a template prints."""

import unicodedata
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from pathlib import Path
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
    match value:
        case str():
            return value if value.isascii() and value.isprintable() else _printable(value)
        case None | bool() | float():
            return value
        case Decimal() | int():
            return GERMAN.number(value or Decimal(value).copy_abs()).replace("-", "−")
        case date():
            return GERMAN.day(value)
        case Lines():
            return "\n".join(map(shown, value))
        case list() | tuple():
            return [shown(entry) for entry in value]
        case dict() | Mapping():  # the first is the quicker test
            return {name: shown(entry) for name, entry in value.items()}
        case BaseModel():
            return {name: shown(entry) for name, entry in vars(value).items()}
    return str(value)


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
