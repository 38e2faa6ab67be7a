"""The services' English messages and places, as a clerk at the console reads them.

To add one, put a line under `[messages]` in any file of `catalogue/`; neither the file nor the order matters:

    "meter {id} has no register for {day}" = "Für Zähler {id} fehlt der Zählerstand vom {day}"
    "run `heatbill x`" = { de = "Öffnen Sie die Seite X", en = "open the page X" }

A placeholder's name is its kind. Number a second one of a kind: `{day2}`. Labels of fields go under `[words]`,
and under `[english]` if the field's name reads poorly.

    id, text   kept as it is; `id` ends at "; " or ": ", and `text` does not
    name       like `id`, but no lower-case word may follow the first: for templates as short as "contract {name}"
    quoted     a user's text in quotes, kept as it is
    n, day     a number, day or time, written the German way
    or, and    ids joined by that word
    word       one of `[words]`, or several joined by "and"; others are kept
    msg, any   another message; unless it is known, `msg` does not match, and `any` keeps it
"""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

Language = Literal["de", "en"]
CATALOGUE = Path(__file__).with_name("catalogue")
PLACEHOLDER = re.compile(r"\{([a-z]+\d?)\}")
MAX_CHARS = 2_000
_MAX_STEPS, _MAX_DEPTH = 400, 8
_MAX_CLAUSES = 4  # of one message, between semicolons

# What repr() writes. Each is swapped for one private-use character, so that no template can look inside.
_QUOTED = re.compile(r"""(?<![\w\\])(?:'(?:[^'\\]|\\.)*+'|"(?=[^"]*')(?:[^"\\]|\\.)*+")|[\ue000-\uf8ff]""")
# Only the forms' own groups, since `meters.csv` is a file.
_FORM_FIELD = re.compile(
    r"count\.[\w-]+|(?:mandate\.|(?:meters|changes|own_prices|readings|lower|mix|average)\.\d+\.)?(\w+)"
)
_NUMBER = r"[-+]?\d[\d.:+E-]{0,60}(?: \d\d:[\d:.+]{2,20})?"
_NAME = r"[^\s,;]+(?: [^\sa-z,;][^\s,;]*){0,5}(?<!:)"
_CLAUSE = r"(?:(?![;:] ).)+?"
_BOUNDED = {"n": _NUMBER, "day": _NUMBER, "quoted": r"[\ue000-\uf8ff]"}
_OPEN = dict.fromkeys(("id", "or", "and"), _CLAUSE) | dict.fromkeys(("text", "msg", "any"), ".+?")
_OPEN["word"] = r"[^\s,;:]+?(?: and [^\s,;:]+?){0,5}?"
_OPEN["name"] = r"[^\s;]+?(?<![:,])(?: [^\sa-z,;][^\s,;]*+(?<!:)){0,5}?"


class Template(NamedTuple):
    source: str
    clue: str
    wording: dict[str, str]


@cache
def catalogue() -> tuple[list[Template], dict[str, str]]:
    """The templates, those with the most fixed text first, and the words."""
    templates, words = [], {}
    for path in sorted(CATALOGUE.glob("*.toml")):
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        words.update(tables.get("words", {}))
        for source, said in tables.get("messages", {}).items():
            wording = {"en": source} | ({"de": said} if isinstance(said, str) else said)
            templates.append(Template(source, max(PLACEHOLDER.split(source)[::2], key=len), wording))
    return sorted(templates, key=lambda each: -len(PLACEHOLDER.sub("", each.source))), words


@cache
def _english_labels() -> dict[str, str]:
    return dict(tomllib.loads((CATALOGUE / "words.toml").read_text(encoding="utf-8"))["english"])


def _label(text: str, language: Language) -> str | None:
    """Of a form's field, if the text is nothing but its name. A dotted name goes by its last step."""
    if not (match := _FORM_FIELD.fullmatch(text)):
        return None
    name = "count" if text.startswith("count.") else match[1]
    if language == "de":
        return catalogue()[1].get(name)
    return _english_labels().get(name, name.replace("_", " ").capitalize() if name != text else None)


@cache
def _pattern(source: str) -> re.Pattern[str]:
    # One atomic group for each open-ended placeholder: the engine never tries their combinations.
    first, *rest = PLACEHOLDER.split(source)
    pattern = re.escape(first)
    for name, fixed in zip(rest[::2], rest[1::2], strict=True):
        kind = name.rstrip("0123456789")
        pattern += f"(?P<{name}>{_BOUNDED[kind]})" if kind in _BOUNDED else f")(?>(?P<{name}>{_OPEN[kind]})"
        pattern += re.escape(fixed)
    return re.compile(rf"(?>{pattern}\Z)")


def _german(kind: str, value: str) -> str:
    if kind in ("n", "day"):
        if re.fullmatch(r"[-+]?\d+\.\d+", value):
            return value.replace(".", ",")
        return re.sub(r"^(\d{4})-(\d\d)-(\d\d)(?= |$)", r"\3.\2.\1", value)
    if kind == "word":
        return "".join(catalogue()[1].get(each, each) for each in re.split("( and )", value))
    return value.replace(f" {kind} ", catalogue()[1][f" {kind} "]) if kind in ("or", "and") else value


class _Reader:
    """Its methods give None for what they do not know."""

    def __init__(self, language: Language) -> None:
        self.language, self.steps, self.depth = language, 0, 0
        self.template = cache(self._template)  # nested messages are tried both as a message and as a place

    def word(self, kind: str, value: str) -> str:
        return _german(kind, value) if self.language == "de" else value

    def _template(self, text: str) -> str | None:
        self.steps += 1
        for each in catalogue()[0] if self.steps < _MAX_STEPS else ():
            if each.clue in text and (match := _pattern(each.source).match(text)):
                values = {name: self.value(name.rstrip("0123456789"), part) for name, part in match.groupdict().items()}
                if None not in values.values():
                    return each.wording[self.language].format_map(values)
        return None

    def value(self, kind: str, text: str) -> str | None:
        if kind not in ("msg", "any"):
            return self.word(kind, text)
        self.depth += 1
        said = self.anything(text) if self.depth <= _MAX_DEPTH else None
        self.depth -= 1
        return said or (text if kind == "any" else None)

    def message(self, text: str) -> str | None:
        if (said := self.template(text)) or self.steps >= _MAX_STEPS:
            return said
        where, _, cause = text.partition(": ")
        if cause and "; " not in where and (said := self.message(cause)):
            return f"{self.place(where) or where}: {said}"
        parts = [self.template(each) for each in text.split(" and ")] if " and " in text else [None]
        return self.word("and", " and ").join(filter(None, parts)) if all(parts) else None

    def place(self, text: str) -> str | None:
        steps = text.split(", ")
        said = [self.template(each) or (self.word("word", each) if each in catalogue()[1] else None) for each in steps]
        # Prose that happens to hold a field's name between commas is no place. File names and titles can be prose.
        is_place = any(new and re.search(r"\d", old) for old, new in zip(steps, said, strict=True)) or all(
            new or re.fullmatch(rf"{_NAME}|.+\.\w+", old) for old, new in zip(steps, said, strict=True)
        )
        return ", ".join(new or old for old, new in zip(steps, said, strict=True)) if is_place and any(said) else None

    def anything(self, text: str) -> str | None:
        if (whole := self.message(text)) or "; " not in text:
            return whole or (None if ": " in text else self.place(text))
        clauses, parts, known = text.split("; "), [], False
        while clauses:
            for count in range(min(len(clauses), _MAX_CLAUSES), 0, -1):
                if said := self.message("; ".join(clauses[:count])):
                    break
            parts.append(said or clauses[0])
            clauses, known = clauses[count:], known or bool(said)
        return "; ".join(parts) if known else None


@lru_cache(maxsize=4_096)
def _line(text: str, language: Language) -> str:
    return _label(text, language) or _Reader(language).anything(text) or text


def _translate(text: str, language: Language) -> str:
    if len(text) > MAX_CHARS:
        return text
    hidden: dict[int, str] = {}

    def hide(match: re.Match[str]) -> str:
        hidden[code := 0xE000 + len(hidden)] = match[0]
        return chr(code)

    return "\n".join(_line(line, language) for line in _QUOTED.sub(hide, text).split("\n")).translate(hidden)


def in_german(text: str) -> str:
    """A message or a place in German. What is unknown comes back unchanged."""
    return _translate(text, "de")


def in_english(text: str) -> str:
    """The same text, except that advice about the command line speaks of the console, and fields have labels."""
    return _translate(text, "en")
