"""Every fixed value has its German, and figures are written as each language writes them."""

import re
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import get_args

import pytest

import heatbill_console
from heatbill_accounting import journal
from heatbill_cli import wiring
from heatbill_cli.folder.reading import read_folder
from heatbill_console.backend import SERVICES
from heatbill_console.language import PageLanguage, names_in
from heatbill_contracts import EVENTS, customers, ledger, prices
from heatbill_contracts.problems import Refusal
from heatbill_customers.files.layouts import TableName
from heatbill_metering import attention
from heatbill_metering.tables import Verdict
from heatbill_notifications import document
from heatbill_notifications.tables import State
from heatbill_pricing.interest import missing_rate
from heatbill_receivables import statements
from heatbill_receivables.account import facts
from heatbill_receivables.tables import PaymentStatus
from heatbill_runtime.access import roles
from heatbill_runtime.web.app import create_app

DE, EN = PageLanguage("de"), PageLanguage("en")
CHANGE_NOTHING = {"calculate quote", "render draft"}


@pytest.mark.parametrize(
    ("group", "values"),
    [
        ("entry", ledger.Kind),
        ("document", document.Kind),
        ("delivery", State),
        ("payment", PaymentStatus),
        ("role", roles.Role),
        ("role", roles.Proof),
        ("notice", attention.Kind),
        ("decision", facts.Action),
        ("occasion", facts.Occasion),
        ("accounts", statements.Which),
        ("component", prices.Component),
        ("meter_role", customers.MeterRole),
        ("verdict", Verdict),
        ("ledger", journal.Role),
        ("table", TableName),
    ],
)
def test_every_fixed_value_has_a_word(group, values):
    assert get_args(values)
    assert set(get_args(values)) - set(names_in(group)) == set()


def test_every_service_and_topic_has_a_word():
    assert set(SERVICES) <= set(names_in("service"))
    assert {event.topic() for event in EVENTS} <= set(names_in("topic"))


def test_every_parameter_of_a_route_has_a_word():
    paths = create_app(None, wiring.services()).openapi()["paths"]
    routes = [route for methods in paths.values() for route in methods.values()]
    names = {parameter["name"] for route in routes for parameter in route.get("parameters", ())}
    assert names - set(names_in("field")) == {"dry_run", "Idempotency-Key"}


async def test_every_change_has_a_name_in_the_audit_log(network):
    paths = create_app(network.database, network.services).openapi()["paths"]
    # A route's summary is its name, as the audit log has it.
    actions = {route["summary"].lower() for each in paths.values() for method, route in each.items() if method != "get"}
    assert {"log in", "close period", "replay dead letter"} <= actions
    assert actions - set(names_in("action")) == CHANGE_NOTHING


@pytest.mark.parametrize(
    ("form", "value", "german", "english"),
    [
        ("number", "1234567.890", "1.234.567,890", "1,234,567.890"),
        ("number", Decimal("-0.5"), "−0,5", "−0.5"),
        ("number", "1E+3", "1.000", "1,000"),
        ("number", 0, "0", "0"),
        ("number", None, "", ""),
        ("typed", "-1234.5", "-1234,5", "-1234.5"),
        ("euro", "1234.50", "1.234,50\xa0€", "1,234.50\xa0€"),
        ("euro", "-0.07", "−0,07\xa0€", "−0.07\xa0€"),
        ("day", "2026-03-01", "01.03.2026", "1\xa0Mar\xa02026"),
        ("day", date(2025, 12, 31), "31.12.2025", "31\xa0Dec\xa02025"),
        ("day", None, "", ""),
        ("moment", "2026-06-30T22:30:00Z", "01.07.2026, 00:30", "1\xa0Jul\xa02026, 00:30"),
        ("arithmetic", "12500 kWh × 98.50 EUR/MWh", "12.500 kWh × 98,50 €/MWh", "12,500 kWh × 98.50 €/MWh"),
        ("arithmetic", "1200.00 EUR/year × 31/365", "1.200,00 €/Jahr × 31/365", "1,200.00 €/year × 31/365"),
        ("arithmetic", "P0 × (0.3 + 0.7 × CO2/CO2_0)", "P0 × (0,3 + 0,7 × CO2/CO2_0)", "P0 × (0.3 + 0.7 × CO2/CO2_0)"),
    ],
)
def test_formats(form, value, german, english):
    assert (getattr(DE, form)(value), getattr(EN, form)(value)) == (german, english)


def test_every_field_that_is_typed_into_has_a_label():
    pages = "".join(page.read_text(encoding="utf-8") for page in Path(heatbill_console.__file__).parent.rglob("*.html"))
    names = set(re.findall(r'\b(?:field|select|register|own|asked)\((?:row ~ )?"(\w+)"', pages))
    assert "old_value" in names
    assert names - set(names_in("field")) == set()


def test_a_bad_contracts_table_is_refused_in_german(tmp_path):
    (tmp_path / "contracts.csv").write_text(
        "contract_id;name;street;postcode;city;consumer;price_sheet;capacity_kw;starts_on;ends_on;meter_id\n"
        "1;A;Weg 1;12345;Ort;ja;afk;viel;01.01.2025;;7\n"
        "2;B;Weg 2;12345;Ort;ja;afk;15;01.01.2025;30.06.2024;8\n"
        "2;C;Weg 3;12345;Ort;ja;afk;15;01.01.2025;;9\n"
    )
    with pytest.raises(Refusal) as refused:
        read_folder(tmp_path)
    assert [DE.message(problem.message) for problem in refused.value.problems] == [
        "contracts.csv, Zeile 2, Anschlussleistung: „viel“ ist keine Zahl",
        "contracts.csv, Zeile 3, Lieferende: Das Ende (30.06.2024) liegt vor dem Beginn (01.01.2025)",
        "contracts.csv, Zeile 4, Vertragsnummer: 2 kommt schon vor, und zwar in contracts.csv, Zeile 3",
    ]


def test_the_english_console_gives_no_advice_about_the_command_line():
    said = missing_rate(date(2026, 1, 1))
    assert "`heatbill base-rates add`" in said
    assert EN.message(said).endswith("add it on the Prices page")
