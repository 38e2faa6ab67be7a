"""Runs typst. Data reaches a template as JSON, so nobody's text is ever read as markup."""

import json
import unicodedata
from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from decimal import Decimal
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import typst
from font_source_sans_pro import font_directory
from fontTools.ttLib import TTFont
from pydantic import BaseModel

from heatbill_contracts.problems import Problem, Refusal
from heatbill_notifications import german

TEMPLATES = Path(__file__).with_name("templates")
_LOGOS = ("logo.svg", "logo.png", "logo.jpg")
_one_at_a_time = Lock()  # a compiler cannot be entered by two threads


def typeset(template: str, data: Mapping[str, object], day: date, folder: Path | None) -> bytes:
    try:
        return compiled(template, inputs(data, folder), day, folder)
    except (typst.TypstError, OSError) as error:
        if folder is None:
            raise
        cause = getattr(error, "diagnostic", None) or str(error)
        raise Refusal(Problem(f"the templates in {folder}", f"{template}.typ cannot be set: {cause.strip()}")) from None


def inputs(data: Mapping[str, object], folder: Path | None) -> dict[str, str]:
    logo = next((name for name in _LOGOS if folder and (folder / name).is_file()), None)
    return {"data": json.dumps(_shown({**data, "logo": logo}))}


def compiled(template: str, sys_inputs: dict[str, str], day: date, folder: Path | None) -> bytes:
    # A compiler forgets files from memory after each run. Its type stub omits that it takes them at all.
    project: Any = {**_sources(folder), "main.typ": f'#include "{template}.typ"'.encode()}
    midnight = datetime.combine(day, time(), UTC)
    with _one_at_a_time:
        pdf = _compiler(template, folder).compile(
            project, sys_inputs=sys_inputs, pdf_standards="a-3b", timestamp=midnight, pdf_tags=False
        )
    assert isinstance(pdf, bytes), "a PDF is one file"
    return pdf


@cache
def _compiler(template: str, folder: Path | None) -> typst.Compiler:
    return typst.Compiler(root=folder or TEMPLATES, font_paths=_fonts(folder))


@cache
def _sources(folder: Path | None) -> dict[str, bytes]:
    """The utility's own over the built-in ones. Pictures are read from its folder, which is the compiler's root."""
    sources = {path.name: path.read_bytes() for each in (TEMPLATES, folder) if each for path in each.glob("*.typ")}
    for name, source in sources.items():
        if source.decode(errors="ignore").encode() != source:
            raise Refusal(Problem(f"the templates in {folder}", f"{name} must be saved as UTF-8"))
    return sources


@cache
def _fonts(folder: Path | None) -> typst.Fonts:
    folders = [font_directory, *([str(folder)] if folder else [])]
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)


def _shown(value: object) -> object:
    """Numbers and days as the customer reads them. Floats, which are only for drawing, stay numbers."""
    match value:
        case str():
            return value if value.isascii() and value.isprintable() else _printable(value)
        case None | bool() | float():
            return value
        case Decimal() | int():
            return german.number(value or Decimal(value).copy_abs()).replace("-", "−")
        case date():
            return german.day(value)
        case list() | tuple():
            return [_shown(each) for each in value]
        case Mapping() | BaseModel():
            return {name: _shown(each) for name, each in dict(value).items()}
    return str(value)


def _printable(text: str) -> str:
    """PDF/A forbids a missing glyph, so it becomes its base letter or a question mark."""
    return "".join(map(_glyph, unicodedata.normalize("NFC", text)))


def _glyph(character: str) -> str:
    if character in _glyphs():
        return character
    if character.isspace():
        return " "
    visible = (each for each in unicodedata.normalize("NFKD", character) if unicodedata.category(each) not in _UNSEEN)
    return "".join(each if each in _glyphs() else "?" for each in visible)


_UNSEEN = ("Mn", "Me", "Cf", "Cc")


@cache
def _glyphs() -> frozenset[str]:
    with TTFont(Path(font_directory, "SourceSansPro-Regular.otf"), lazy=True) as font:
        characters = map(chr, font.getBestCmap())
    return frozenset(each for each in characters if each.isprintable() and unicodedata.category(each) not in _UNSEEN)
