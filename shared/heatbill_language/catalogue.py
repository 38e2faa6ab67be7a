"""The gettext catalogue. An entry's context (msgctxt) says what it is:

none                a page's or a document's text, found by its English
`missing_register`  a message, found by its code
`role.admin`        a term: the word for one of a group's fixed values. Terms are written in the catalogue alone
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Translations:
    texts: dict[str, str] = field(default_factory=dict)
    messages: dict[str, str] = field(default_factory=dict)
    terms: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))


def read(language: str) -> Catalog:
    """Read as it is written, so that no compiled copy can be out of date."""
    with (FOLDER / f"{language}.po").open("rb") as file:
        return read_po(file, abort_invalid=True)


@cache
def translations(language: str) -> Translations:
    """`en.po` has only the messages that a page words otherwise than the command line."""
    found = Translations()
    if language == "en":
        for entry in read("de"):
            if is_term(entry.context):
                _add(found, entry.context, str(entry.id), str(entry.id))
    for entry in read(language):
        if entry.id and entry.string:
            _add(found, entry.context, str(entry.id), str(entry.string))
    return found


def is_term(context: str | None) -> bool:
    return "." in (context or "")


def _add(found: Translations, context: str | None, english: str, translated: str) -> None:
    if context is None:
        found.texts[english] = translated
    elif is_term(context):
        group, _, name = context.partition(".")
        found.terms[group][name] = translated
    else:
        found.messages[context] = translated
