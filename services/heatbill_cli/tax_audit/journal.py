"""The journal, and its balances by account and by debtor."""

from collections import defaultdict
from decimal import Decimal
from typing import Any, get_args

from heatbill_accounting import debtors
from heatbill_accounting.chart import Chart
from heatbill_accounting.journal import Role, Row, postings
from heatbill_cli.tax_audit.table import Batches, Column, Table, Years, queried, streamed, terms
from heatbill_contracts.values import ZERO
from heatbill_runtime.database import Work

_KINDS = {**terms("component"), **terms("entry"), "vat": "Umsatzsteuer"}
_BY_TODAYS_CHART = "Nach den heutigen Einstellungen. Was übergeben wurde, steht im Ordner datev."

_ROWS = f"""
    SELECT {", ".join(Row._fields)}, batch_number
    FROM accounting.journal LEFT JOIN accounting.exported USING (source, number)
    WHERE day BETWEEN :first_day AND :last_day ORDER BY day, source, number
"""
_SUMS = """
    SELECT CAST(date_part('year', day) AS integer), debit, credit, sum(amount), sum(vat)
    FROM accounting.journal WHERE day <= :last_day GROUP BY 1, 2, 3
"""


async def _rows(work: Work, years: Years) -> Batches:
    async for batch in streamed(work, _ROWS, years):
        rows = [(Row(*fields), datev_batch) for *fields, datev_batch in batch]
        chart = Chart(work.utility.accounting, await debtors.numbers_of(work, (row.contract_id for row, _ in rows)))
        yield [(*_cells(row, chart), datev_batch) for row, datev_batch in rows]


def _cells(row: Row, chart: Chart) -> tuple[Any, ...]:
    days = row.day, row.dated or row.day, row.supplied_on
    what = row.document, row.item or row.document, row.contract_id, row.label or row.kind
    sides = row.debit, chart.account(row.debit, row) or None, row.credit, chart.account(row.credit, row) or None
    origin = "Rechnungen" if row.is_of_invoice else "Kundenkonten", row.number
    return *days, *what, *sides, row.amount, row.vat_percent, row.vat, *origin


async def _balances(work: Work, years: Years) -> Batches:
    moved: dict[tuple[int, Role], Decimal] = defaultdict(lambda: ZERO)
    for year, debit, credit, amount, vat in await work.sql(_SUMS, last_day=years.last_day):
        for role, change in postings(debit, credit, amount, vat):
            moved[year, role] += change

    def cells(year: int, role: Role) -> tuple[Any, ...]:
        before = sum((change for (then, moves), change in moved.items() if moves == role and then < year), ZERO)
        return year, role, before, moved[year, role], before + moved[year, role]

    yield [
        cells(year, role) for year in range(years.first_day.year, years.last_day.year + 1) for role in get_args(Role)
    ]


JOURNAL = Table(
    "Journal",
    "Alle Buchungen mit einem Buchungsdatum in den gewählten Jahren. Eine Korrektur hat einen negativen Betrag.",
    (
        Column("Buchungsdatum", kind="day"),
        Column("Belegdatum", kind="day"),
        Column("Leistungsdatum", kind="day"),
        Column("Beleg", about="Bei Rechnungen die Nummer in der Tabelle Rechnungen."),
        Column("Posten", about="Der offene Posten, zu dem die Buchung gehört."),
        Column("Vertrag"),
        Column("Buchungstext", words=_KINDS),
        Column("Soll", words=terms("ledger")),
        Column("Sollkonto", about=_BY_TODAYS_CHART),
        Column("Haben", words=terms("ledger")),
        Column("Habenkonto", about=_BY_TODAYS_CHART),
        Column("Betrag", kind="money", about="Euro. Erlöse sind netto, ihre Umsatzsteuer hat eine eigene Zeile."),
        Column("Steuersatz", kind="money"),
        Column("Enthaltene_USt", kind="money", about="Bei Anzahlungen und Forderungsverlusten, die brutto stehen."),
        Column("Herkunft", about="Die Tabelle, aus der die Buchung stammt."),
        Column("Nummer", kind="count", about="Die Zählung im Beleg, oder die Nummer im Kundenkonto des Vertrags."),
        Column("DATEV_Stapel", kind="count", about="Leer, wenn die Buchung in keinem Stapel steht."),
    ),
    _rows,
)

BALANCES = Table(
    "Salden",
    "Die Summen des Journals je Jahr und Konto. Soll ist positiv. Auch Erfolgskonten laufen über die Jahre fort.",
    (
        Column("Jahr", kind="count"),
        Column("Konto", words=terms("ledger")),
        *(Column(name, kind="money") for name in ("Anfangssaldo", "Bewegung", "Endsaldo")),
    ),
    _balances,
)

DEBTOR_BALANCES = queried(
    "Debitorensalden",
    "Das Konto Debitoren je Jahr und Vertrag. Fällige, aber unbezahlte Abschläge stehen nur in den Kundenkonten.",
    """(
        SELECT CAST(date_part('year', start) AS integer) AS year, contract_id,
            coalesce(sum(owed - settled) FILTER (WHERE day < start), 0) AS before,
            coalesce(sum(owed) FILTER (WHERE day >= start), 0) AS owed,
            coalesce(sum(settled) FILTER (WHERE day >= start), 0) AS settled
        FROM generate_series(CAST(:first_day AS date), CAST(:last_day AS date), interval '1 year') AS start
        JOIN accounting.journal ON day < start + interval '1 year',
        LATERAL (VALUES (amount * CAST(debit = 'debtors' AS integer), amount * CAST(credit = 'debtors' AS integer)))
            AS sides (owed, settled)
        GROUP BY 1, 2
    ) AS sums LEFT JOIN receivables.accounts USING (contract_id)
    WHERE (before, owed, settled) <> (0, 0, 0) ORDER BY year, contract_id""",
    Column("Jahr", "year", "count"),
    Column("Vertrag", "contract_id"),
    Column("Kunde", "customer_id"),
    Column("Name", "holder"),
    Column("Anfangssaldo", "before", "money"),
    Column("Soll", "owed", "money"),
    Column("Haben", "settled", "money"),
    Column("Endsaldo", "before + owed - settled", "money"),
)

LOCKS = queried(
    "Sperren",
    "Wann die Monate festgeschrieben wurden. Eine Sperre gilt auch für alle Monate davor.",
    "accounting.locks ORDER BY month",
    Column("Monat", "month"),
    Column("Gesperrt_am", "locked_at", "moment"),
)

TABLES = (JOURNAL, BALANCES, DEBTOR_BALANCES, LOCKS)
