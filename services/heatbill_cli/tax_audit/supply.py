"""What the bills are computed from: readings and prices."""

from collections.abc import Iterator
from typing import Any

from heatbill_cli.tax_audit.table import Batches, Column, Table, Years, queried, terms
from heatbill_contracts.prices import PriceVersion
from heatbill_language import GERMAN
from heatbill_pricing.price_list import price_list
from heatbill_pricing.sheets import shipped_sheets
from heatbill_runtime.database import Work

_START = "(CAST(CAST(:first_day AS date) AS timestamp) AT TIME ZONE 'Europe/Berlin')"
_END = "(CAST(CAST(:last_day AS date) + 1 AS timestamp) AT TIME ZONE 'Europe/Berlin')"
_READ_AT = Column("Abgelesen_am", "read_at", "moment", "Ein Stand ohne Uhrzeit gilt für 0 Uhr des Folgetags.")

# The sheets that ship with heatbill are in no table, and count only if a contract has ever named them.
_SHEETS_NAMED = """
    SELECT DISTINCT jsonb_path_query(CAST(contract AS jsonb), 'lax $.**.price_sheet') #>> '{}'
    FROM customers.revisions
"""
_OWN_VERSIONS = """
    SELECT sheet_id, prices, reason FROM tariffs.sheet_versions LEFT JOIN tariffs.withdrawals USING (sequence)
    ORDER BY sheet_id, valid_from, sequence
"""

READINGS = queried(
    "Zaehlerstaende",
    "Alle Ablesungen der gewählten Jahre, dazu je Zähler die letzte davor und die erste danach.",
    f"""(
        SELECT * FROM metering.readings WHERE read_at BETWEEN {_START} AND {_END}
        UNION ALL
        SELECT beside.* FROM (SELECT DISTINCT meter_id FROM metering.meter_uses) AS used, LATERAL (
            (
                SELECT * FROM metering.readings WHERE meter_id = used.meter_id AND read_at < {_START}
                ORDER BY read_at DESC LIMIT 1
            ) UNION ALL (
                SELECT * FROM metering.readings WHERE meter_id = used.meter_id AND read_at > {_END}
                ORDER BY read_at LIMIT 1
            )
        ) AS beside
    ) AS readings""",
    Column("Zaehler", "meter_id"),
    _READ_AT,
    Column("Stand", "value", "quantity"),
    Column("Einheit", "unit"),
    Column("Beurteilung", "verdict", about="Wenn jemand die Ablesung geprüft hat.", words=terms("verdict")),
)

REPLACED_READINGS = queried(
    "Ersetzte_Zaehlerstaende",
    "Ablesungen, die berichtigt wurden oder einer anderen widersprachen.",
    f"metering.discarded_readings WHERE read_at BETWEEN {_START} AND {_END} ORDER BY meter_id, read_at",
    Column("Zaehler", "meter_id"),
    _READ_AT,
    Column("Stand", "value", "quantity"),
    Column("Einheit", "unit"),
    Column("Ersetzt_am", "noted_at", "moment"),
)

ESTIMATES = queried(
    "Schaetzungen",
    "Mengen, die anstelle eines Zählers geschätzt wurden.",
    "metering.estimates WHERE first_day <= :last_day AND last_day >= :first_day ORDER BY contract_id, first_day",
    Column("Vertrag", "contract_id"),
    Column("Zaehler", "meter_id"),
    Column("Von", "first_day", "day"),
    Column("Bis", "last_day", "day"),
    Column("Menge", "quantity", "quantity"),
    Column("Einheit", "unit"),
    Column("Grund", "reason"),
)


async def _prices(work: Work, years: Years) -> Batches:
    named = {sheet_id for (sheet_id,) in await work.sql(_SHEETS_NAMED)}
    shipped = [sheet for sheet in shipped_sheets().values() if sheet.id in named]
    versions = [(sheet.id, version, "mitgeliefert", None) for sheet in shipped for version in sheet.versions]
    for sheet_id, prices, withdrawn_because in await work.sql(_OWN_VERSIONS):
        versions.append(
            (sheet_id, PriceVersion.model_validate_json(prices, extra="ignore"), "eigen", withdrawn_because)
        )
    for sheet_id, version, origin, withdrawn_because in versions:
        if version.valid_from <= years.last_day:
            validity = sheet_id, version.valid_from, version.valid_to
            yield [(*validity, *cells, origin, withdrawn_because) for cells in _price_cells(version)]


def _price_cells(version: PriceVersion) -> Iterator[tuple[Any, ...]]:
    for tariff, charges in price_list(version).items():
        for charge in charges:
            for row in charge.rows:
                conditions = "; ".join(map(GERMAN.message, filter(None, [row.applies, *charge.provisions])))
                yield tariff, charge.label, conditions, row.price, GERMAN.unit(row.unit)
    for name, fee in version.fees:
        if fee:
            yield None, GERMAN.term(name, "fee"), None, fee, GERMAN.unit("EUR")


PRICES = Table(
    "Preise",
    "Die Wärmepreise und Gebühren jeder Fassung eines Preisblatts, bis zum Ende der gewählten Jahre.",
    (
        Column("Preisblatt"),
        Column("Gueltig_von", kind="day"),
        Column("Gueltig_bis", kind="day"),
        Column("Tarif", words=terms("tariff")),
        Column("Bezeichnung"),
        Column("Bedingungen"),
        Column("Nettopreis", kind="quantity"),
        Column("Einheit"),
        Column("Herkunft", about="Eine eigene Fassung geht einer mitgelieferten vor."),
        Column("Zurueckgezogen_wegen"),
    ),
    _prices,
)

TABLES = (READINGS, REPLACED_READINGS, ESTIMATES, PRICES)
