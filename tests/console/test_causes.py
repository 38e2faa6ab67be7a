"""The services' messages in the console's two languages, and the catalogue against the source."""

import ast
import re
import time
from datetime import date
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from hypothesis import example, given, seed
from hypothesis import strategies as st

from heatbill_cli.folder.reading import read_folder
from heatbill_console.language.causes import PLACEHOLDER, catalogue, in_english, in_german
from heatbill_contracts.customers import Meter
from heatbill_contracts.problems import Refusal, quoted
from heatbill_metering.consumption import measure
from heatbill_metering.intake.tables import check_table
from heatbill_pricing.hold import Hold
from heatbill_pricing.seasons import PLAIN_DAYS

ROOT = Path(__file__).parents[2]
TEMPLATES = catalogue()[0]

EXAMPLES = {
    "row 3": "Zeile 3",
    "contracts.csv, row 3, capacity_kw": "contracts.csv, Zeile 3, Anschlussleistung",
    "new value 2025-12-31 1.5.csv, row 3, Leistung in kW": "new value 2025-12-31 1.5.csv, Zeile 3, Leistung in kW",
    "own.toml, energy no. 2, price": "own.toml, Arbeitspreis Nr. 2, Preis",
    "there is no contract 2025-12-31": "Vertrag 2025-12-31 wurde nicht gefunden",
    "there is no account Haus 1.50": "Kundenkonto Haus 1.50 wurde nicht gefunden",
    "there is no run for 2025-01-01 to 2025-12-31": (
        "Abrechnungslauf für 01.01.2025 bis 31.12.2025 wurde nicht gefunden"
    ),
    "value: 'row 3; 1.5' is not a number; write it like 1234.56; unit: is missing": (
        "Wert: 'row 3; 1.5' ist keine Zahl. Schreiben Sie zum Beispiel 1234.56; Einheit: Die Angabe fehlt"
    ),
    "its consumption is 80 % above last year's and its amount is 60 % above last year's; "
    "check it, and release it by closing again with --release": (
        "Verbrauch 80 % höher als im Vorjahr und Betrag 60 % höher als im Vorjahr. Bitte prüfen Sie die "
        "zurückgestellte Rechnung und klicken Sie dann auf der Seite des Abrechnungslaufs auf „Freigeben“"
    ),
    "meter 1.5 has 10.5 MWh for 2025-03-01 12:00 already; 11.5 MWh counts only as a correction": (
        "Zähler 1.5 hat für den 01.03.2025 12:00 schon den Zählerstand 10,5 MWh. "
        "11,5 MWh wird nur als Korrektur übernommen"
    ),
    "12.50 EUR dearer": "12,50 EUR teurer",
    "it may be for 1.1 or 1.2": "Die Zahlung gehört vielleicht zu Vertrag 1.1 oder 1.2",
    "power low, flags 0x1F": "Batterie schwach, Fehlercode 0x1F",
    "'heat/1': read_at: is missing: 'is missing'": "'heat/1': Ablesezeitpunkt: Die Angabe fehlt: 'is missing'",
    "the sheet has no price for the contribution above 100 kW, so it is on request": (
        "Das Preisblatt nennt für den Baukostenzuschuss über 100 kW keinen Preis, es gibt ihn nur auf Anfrage"
    ),
    "contract 7: is missing\ncontract 8: it is there twice": (
        "Vertrag 7: Die Angabe fehlt\nVertrag 8: Der Eintrag kommt doppelt vor"
    ),
}


@pytest.mark.parametrize(("english", "german"), EXAMPLES.items())
def test_examples(english, german):
    assert in_german(english) == german


@pytest.mark.parametrize(
    "text",
    [
        "",
        "contract 17 is on fire since 2025-12-31",
        "there is no way",
        "we lack a price, name, and much else",
        "'is missing'",
        f"{'x' * 2000} is not a BIC",
    ],
    ids=lambda text: text[:40],
)
def test_unknown_or_overlong_text_is_unchanged(text):
    assert in_german(text) == in_english(text) == text


def test_english_speaks_of_the_console():
    said = "interest waits: there is no base rate (Basiszins) from 2026-01-01; add it "
    assert in_english(said + "with `heatbill base-rates add`") == said + "on the Prices page"
    assert all(in_english(each) == each for each in EXAMPLES if "--" not in each)


@pytest.mark.parametrize(
    ("name", "english", "german"),
    [
        ("again", "Once more", "Passwort wiederholen"),
        ("opening", "Opening reading", "Anfangsstand"),
        ("old_value", "Last reading of the old meter", "Ausbaustand"),
        ("readings.0.value", "Value", "Wert"),
        ("mandate.iban", "IBAN", "IBAN"),
        ("lower.3.price", "Price", "Preis"),
        ("changes.1.capacity_kw", "Capacity", "Anschlussleistung"),
        ("count.core-drilling", "Count", "Anzahl"),
        ("reason", "reason", "Grund"),
        ("meters.csv", "meters.csv", "meters.csv"),
    ],
)
def test_a_forms_field_is_called_by_its_label(name, english, german):
    assert (in_english(name), in_german(name)) == (english, german)


def test_every_field_that_is_typed_into_has_a_label():
    pages = "".join(each.read_text(encoding="utf-8") for each in (ROOT / "services/heatbill_console").rglob("*.html"))
    names = set(re.findall(r'\b(?:field|select|register|own|asked)\((?:row ~ )?"(\w+)"', pages))
    assert "old_value" in names
    assert names - set(catalogue()[1]) == set()


def test_a_bad_contracts_table(tmp_path):
    (tmp_path / "contracts.csv").write_text(
        "contract_id;name;street;postcode;city;consumer;price_sheet;capacity_kw;starts_on;ends_on;meter_id\n"
        "1;A;Weg 1;12345;Ort;ja;afk;viel;01.01.2025;;7\n"
        "2;B;Weg 2;12345;Ort;ja;afk;15;01.01.2025;30.06.2024;8\n"
        "2;C;Weg 3;12345;Ort;ja;afk;15;01.01.2025;;9\n"
    )
    with pytest.raises(Refusal) as refused:
        read_folder(tmp_path)
    assert in_german(str(refused.value)).splitlines() == [
        "contracts.csv, Zeile 2, Anschlussleistung: 'viel' ist keine Zahl",
        "contracts.csv, Zeile 3, Ende: Das Ende (30.06.2024) liegt vor dem Beginn (01.01.2025)",
        "contracts.csv, Zeile 4, Vertragsnummer: 2 kommt schon vor, und zwar in contracts.csv, Zeile 3",
    ]


def test_a_hold():
    with pytest.raises(Hold) as held:
        measure(Meter(meter_id="17"), [date(2024, 12, 31), date(2025, 1, 31)], [], PLAIN_DAYS)
    assert in_german(str(held.value)) == (
        "Für Zähler 17 fehlt der Anfangsstand. Erfassen Sie einen Zählerstand vom 31.12.2024 oder früher"
    )


def test_bad_readings(tmp_path):
    path, problems = tmp_path / "readings.csv", []
    path.write_text("meter_id;read_at;value;unit\n7;gestern;5;kWh\n7;31.12.2025;-5,5;kWh\n")
    check_table(path, None, problems)
    assert [(in_german(where), in_german(cause)) for where, cause in problems] == [
        (
            "readings.csv, Zeile 2, Ablesezeitpunkt",
            "'gestern' ist kein Datum. Schreiben Sie zum Beispiel 31.12.2025 oder 2025-12-31",
        ),
        ("readings.csv, Zeile 3, Wert", "Der Wert muss mindestens 0 sein, ist aber -5,5"),
    ]


@pytest.mark.parametrize("language", ["de", "en"])
def test_every_template_is_reached_and_keeps_its_values(language):
    samples = {"n": ("1.5", "1,5"), "day": ("2025-12-31", "31.12.2025"), "msg": ("row 3", "Zeile 3")}
    samples["quoted"] = ("'a; b'", "'a; b'")

    def filled(text, side):
        return PLACEHOLDER.sub(lambda m: samples.get(m[1].rstrip("0123456789"), [f"X-1.{m[1]}"] * 2)[side], text)

    translate = in_german if language == "de" else in_english
    wrong = [
        (each.source, said)
        for each in TEMPLATES
        if (said := translate(filled(each.source, 0))) != filled(each.wording[language], language == "de")
    ]
    assert wrong == []
    for each in TEMPLATES:
        assert not re.search(r"`heatbill|`payments| --[a-z]", each.wording[language])
        if "input should" not in each.source:
            assert set(PLACEHOLDER.findall(each.wording[language])) == set(PLACEHOLDER.findall(each.source))
    assert len({each.source for each in TEMPLATES}) == len(TEMPLATES)


# Every string of prose in the source counts as a message unless it is excused here, as messages travel in many ways.

HOLE = "\0"
NO_REPLY = re.compile(
    r"heatbill_cli/(?!folder/)|heatbill_console/(language/|rendering)|/migrations|mqtt|specification\.py"
    r"|heatbill_runtime/(local/|topics|transport_mark|web/server|web/openapi|access/roles)"
    r"|heatbill_runtime/(logs|monitoring|kafka|database_roles)"
)
ONLY_WHAT_IS_RAISED = re.compile(
    r"notifications/(einvoice/|pdf/|german|mail\.py)|accounting/(bookings|datev)|runtime/publisher|customers/layouts"
    r"|feeds/records|index_files/(periods|series)|receivables/payment_tables"
)
"""These are full of German text, or of another format's vocabulary."""
REPORTERS = {"Problem", "Refusal", "Hold", "Unusable", "NotSent", "found", "complain"}
SILENT_CALLS = {"compile", "fullmatch", "sql", "text", "warning", "exception", "info", "error", "APIRouter"}
SILENT_CALLS |= {"_", "fields", "take_turn"}  # a page's own text, names of fields, and of locks
NOT_MESSAGES = re.compile(
    r"SELECT |INSERT |UPDATE |DELETE |CREATE |CAST\(|CASE |WHEN | IS N|^status = |×|^EUR/|; (filename|charset)="
    r"|^Series \||^Select\[|Mehrlänge|Befestigte|Angerechnete|Musterwärme| Vertrag |\(\?:|jahresdurchschnitt"
    r"|^(day first|month first|first key|a list or an object|left for the ordinary way)$"
    r"|^(fee|refund) \0$|^payment \0/\0$|, billed with \0$"  # ids, and a bill's arithmetic
    r"|^(password|link|csrf \0|Bearer|Basic) (\0|none)$|^first user$|^(AND|RANGE) "  # logins, and SQL
    r"|^[a-z_]+( [a-z_]+)* [a-z]+_(on|supply)$"  # lists of fields
)
PARTS = {
    "meter \0 \0",
    "runs backwards, from \0 kWh on \0 to \0 kWh on \0; correct the reading, or record the meter's exchange",
    "has no opening register; add a reading for \0 or earlier",
    "was last read on \0\0 and has too little history for an estimate; add a later reading",
    ", where it had run backwards,",
    "the period's last day",
    "say --decimal point or --decimal comma",
    "write it like 31.12.2025",
    "known are ",
    "answered \0 \0",
    " no. \0",
}
"""Only ever a part of a longer message, so it is enough that a template holds them."""
ASSEMBLED = [
    ": |conflict",
    ": |corrected",
    "hours above its return temperature in the |week| from",
    "hours above its return temperature in the |year| from",
    ", where it had run backwards,| and has too little history for an estimate; add a later reading",
    "; |write it like 31.12.2025",
    ", before |the period's last day",
    ", so it is on request|;",
    "the mail server |answered",
]
"""Fixed text that the source joins from several strings, at the bars."""


def spellings(node):
    """A string expression with a HOLE for each value, once for each choice between literals in it."""
    match node:
        case ast.Constant(value=str(text)):
            return [re.sub(r"\{[\w.]*\}", HOLE, text)]
        case ast.JoinedStr(values=values):
            return ["".join(parts) for parts in product(*map(spellings, values))]
        case ast.FormattedValue(value=value):
            return spellings(value)
        case ast.IfExp(body=body, orelse=orelse):
            return spellings(body) + spellings(orelse)
        case ast.BoolOp(op=ast.Or(), values=values):
            return [text for each in values for text in spellings(each)]
    return [HOLE]


def strings(node, reported=False):
    """Each string below the node, its line, and whether it is plainly raised or reported."""
    called = ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else None
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_for_openapi = isinstance(node, ast.keyword) and node.arg in ("description", "summary")
    if is_docstring or is_for_openapi or isinstance(node, ast.Assert) or called in SILENT_CALLS:
        return
    if isinstance(node, ast.JoinedStr | ast.Constant):
        yield from ((text, node.lineno, reported) for text in spellings(node))
        return
    for child in ast.iter_child_nodes(node):
        yield from strings(child, reported or isinstance(node, ast.Raise) or called in REPORTERS)


@cache
def source():
    paths = [path for folder in ("contracts", "shared", "services") for path in (ROOT / folder).rglob("*.py")]
    names = {path.relative_to(ROOT).as_posix(): path for path in sorted(paths)}
    return [
        (name, *each)
        for name, path in names.items()
        if not NO_REPLY.search(name)
        for each in strings(ast.parse(path.read_text(encoding="utf-8")))
    ]


def test_every_message_has_a_template():
    shapes = "\n".join(PLACEHOLDER.sub(HOLE, each.source) for each in TEMPLATES)

    def is_known(text):
        # A template may spell out what the source leaves open, such as "week" or "year".
        pattern = ".*".join(map(re.escape, re.split(f"{HOLE}+", text)))
        if not re.search("[a-z]{2}", text) or re.search(pattern if text in PARTS else f"(?m)^{pattern}$", shapes):
            return True
        if len(steps := re.split(", |: ", text, maxsplit=1)) == 2:
            return (" " not in steps[0] or is_known(steps[0])) and is_known(steps[1])
        return text in catalogue()[1]

    missing = [
        f"{name}:{line}: {text.replace(HOLE, '{}')}"
        for name, text, line, reported in source()
        if " " in text.strip() and (reported or not (ONLY_WHAT_IS_RAISED.search(name) or NOT_MESSAGES.search(text)))
        if not is_known(text)
    ]
    assert not missing, "add these to the catalogue, or excuse them in this test:\n" + "\n".join(missing)


def test_every_template_is_still_in_the_source():
    written = "\n".join(text for _, text, _, _ in source())
    foreign = (ROOT / "services/heatbill_console/language/catalogue/libraries.toml").read_text(encoding="utf-8")
    parts = {each.replace("|", ""): each.split("|") for each in ASSEMBLED}
    stale = [
        f"{each.source}    (lacks {fixed!r})"
        for each in TEMPLATES
        if f'\n"{each.source}" = ' not in foreign
        for fixed in map(str.strip, PLACEHOLDER.split(each.source)[::2])
        if not all(part in written for part in parts.get(fixed, [fixed]))
    ]
    assert not stale, "the source no longer says:\n" + "\n".join(stale)


FIXED = sorted({part for each in TEMPLATES for part in PLACEHOLDER.split(each.source)[::2]})
PIECES = st.sampled_from(FIXED) | st.sampled_from(["; ", ": ", ", ", " and ", "'", '"', "\\", "\n", "1.5", "{id}"])
TEXTS = st.lists(PIECES | st.text(max_size=8), max_size=12).map("".join)


@seed(1)
@given(TEXTS)
@example("\ue000 is not a BIC")
def test_no_text_raises(text):
    assert bool(in_german(text)) == bool(in_english(text)) == bool(text)


@seed(2)
@given(TEXTS, st.sampled_from([each for each in TEMPLATES if "{quoted}" in each.source]))
def test_quoted_text_survives(text, template):
    values = {"quoted": quoted(text), "quoted2": "'b'", "msg": "row 3"}
    english, german = (
        PLACEHOLDER.sub(lambda match: values.get(match[1], "7"), each)
        for each in (template.source, template.wording["de"].replace("{msg}", "Zeile 3"))
    )
    assert in_german(f"value: {english}") == f"Wert: {german}"
    assert quoted(text) in in_english(english)


def test_a_page_of_row_errors_is_quick():
    started = time.process_time()
    for row in range(1_000):
        in_german(f"contracts.csv, row {row}, capacity_kw")
        in_german(f"must be more than 0, not -{row}.5")
    assert time.process_time() - started < 0.5


def test_repetitive_text_is_quick():
    for piece in (*FIXED, "a: ", "a; ", "a, ", "1", "' ", ' "', "A ", "\n", "there is no a; b: c and "):
        started = time.process_time()
        in_german((piece * 2_000)[:2_000])
        in_german((f"{piece}1 " * 2_000)[:2_000])
        assert time.process_time() - started < 0.5, piece
