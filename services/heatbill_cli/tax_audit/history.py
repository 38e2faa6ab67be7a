"""Master data and settings, each change to them, and who did what (§ 146 (4) AO)."""

from itertools import pairwise

from pydantic_core import from_json as parsed

from heatbill_cli.tax_audit.table import Batches, Column, Table, Years, from_json, queried, terms
from heatbill_runtime.database import Work
from heatbill_utility.layers import differences, flattened, value_at

_YES_OR_NO = {"true": "ja", "false": "nein"}
_KEY = "Der Name wie in der Datei utility.toml."

CUSTOMERS = queried(
    "Kunden",
    "Die Debitoren mit ihrem heutigen Stand.",
    "customers.customers, CAST(customer AS jsonb) AS known ORDER BY customer_id",
    Column("Kunde", "customer_id"),
    Column("Debitorennummer", "debtor_number", about="Wenn eine vergeben wurde. Sonst gilt das Konto im Journal."),
    Column("Name", "known ->> 'name'"),
    Column("Strasse", "known ->> 'street'"),
    Column("PLZ", "known ->> 'postcode'"),
    Column("Ort", "known ->> 'city'"),
    Column("Land", "coalesce(known ->> 'country', 'DE')"),
    Column("Verbraucher", "known ->> 'consumer'", words=_YES_OR_NO),
)

CONTRACTS = queried(
    "Vertraege",
    "Die Lieferverträge mit ihrem heutigen Stand.",
    "customers.contracts, CAST(contract AS jsonb) AS known ORDER BY contract_id",
    Column("Vertrag", "contract_id"),
    Column("Kunde", "customer_id"),
    Column("Lieferstelle_Strasse", "coalesce(known ->> 'supply_street', known ->> 'street')"),
    Column("Lieferstelle_PLZ", "coalesce(known ->> 'supply_postcode', known ->> 'postcode')"),
    Column("Lieferstelle_Ort", "coalesce(known ->> 'supply_city', known ->> 'city')"),
    from_json("Lieferbeginn", "known ->> 'starts_on'", "day"),
    from_json("Lieferende", "known ->> 'ends_on'", "day"),
    Column("Preisblatt", "known ->> 'price_sheet'", about="Bei Lieferbeginn."),
    from_json("Leistung_kW", "known ->> 'capacity_kw'", "quantity", "Bei Lieferbeginn."),
    Column("Zaehler", "(SELECT string_agg(m ->> 'meter_id', ' ') FROM jsonb_array_elements(known -> 'meters') m)"),
)


def _changes(name: str, about: str, table: str, document: str, title: str) -> Table:
    """A row for each field in which a revision differs from the one before."""
    source = f"""(
        SELECT *, CAST({document} AS jsonb) AS new,
            CAST(lag({document}) OVER (PARTITION BY {document}_id ORDER BY revision) AS jsonb) AS old
        FROM customers.{table}
    ) AS revisions, jsonb_object_keys(new || coalesce(old, '{{}}')) AS key
    WHERE old -> key IS DISTINCT FROM new -> key AND concat(old ->> key, new ->> key) NOT IN ('', '[]', '{{}}')
    ORDER BY {document}_id, revision, key"""
    return queried(
        name,
        about,
        source,
        Column(title, f"{document}_id"),
        Column("Fassung", "revision", "count", "Die erste ist die Anlage."),
        Column("Geaendert_am", "recorded_at", "moment"),
        Column("Geaendert_von", "recorded_by"),
        Column("Feld", "key", words=terms("field")),
        Column("Vorher", "old ->> key", words=_YES_OR_NO),
        Column("Nachher", "new ->> key", words=_YES_OR_NO),
    )


async def _pinned_settings(work: Work, _years: Years) -> Batches:
    pins = await work.sql("SELECT settings_id, utility FROM settings.pins ORDER BY settings_id")
    for settings_id, utility in [("heute", work.utility.model_dump_json()), *pins]:
        values = flattened(parsed(utility))
        yield [(settings_id, ".".join(key), value) for key, value in values.items() if value not in (None, [])]


async def _setting_changes(work: Work, _years: Years) -> Batches:
    revisions = await work.sql("SELECT revision, changed_at, changed_by, stored FROM settings.revisions ORDER BY 1")
    states = pairwise([{}, *(parsed(stored) for *_, stored in revisions)])
    for (*change, _), (old, new) in zip(revisions, states, strict=True):
        yield [(*change, ".".join(key), value_at(old, key), value_at(new, key)) for key in differences(old, new)]


SETTINGS = Table(
    "Einstellungen",
    "Die heutigen Einstellungen, und jeder Stand, mit dem ein Beleg erstellt wurde.",
    (Column("Stand"), Column("Einstellung", about=_KEY), Column("Wert")),
    _pinned_settings,
)

SETTING_CHANGES = Table(
    "Einstellungsaenderungen",
    "Jede Änderung der gespeicherten Einstellungen. Eine Änderung in utility.toml zeigt nur die Tabelle Einstellungen.",
    (
        Column("Fassung", kind="count"),
        Column("Geaendert_am", kind="moment"),
        Column("Geaendert_von"),
        Column("Einstellung", about=_KEY),
        Column("Vorher"),
        Column("Nachher"),
    ),
    _setting_changes,
)

AUDIT_LOG = queried(
    "Protokoll",
    "Wer wann was geändert hat, vom Beginn der gewählten Jahre bis heute, da ein Jahr auch später bearbeitet wird.",
    "access.audit WHERE at AT TIME ZONE 'Europe/Berlin' >= CAST(:first_day AS date) ORDER BY number",
    Column("Nummer", "number", "count", "Aufsteigend. Ein abgebrochener Vorgang kann eine Lücke lassen."),
    Column("Zeitpunkt", "at", "moment"),
    Column("Benutzer", "who"),
    Column("Rolle", "role", words=terms("role")),
    Column("Vorgang", "what", words=terms("action")),
    Column("Vertraege", "array_to_string(contract_ids, ' ')", about="Die ersten 100."),
    Column("Eingabe", "details", about="Die ersten 2.000 Zeichen."),
)

TABLES = (
    CUSTOMERS,
    CONTRACTS,
    _changes("Kundenaenderungen", "Jede Änderung an einem Kunden.", "customer_revisions", "customer", "Kunde"),
    _changes("Vertragsaenderungen", "Jede Änderung an einem Vertrag.", "revisions", "contract", "Vertrag"),
    SETTINGS,
    SETTING_CHANGES,
    AUDIT_LOG,
)
