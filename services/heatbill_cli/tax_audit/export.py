"""Writing the export into a ZIP."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import date, datetime
from importlib.metadata import version
from importlib.resources import files
from typing import IO, Any
from zipfile import ZipFile

from heatbill_accounting import exports
from heatbill_cli.backup.rows import freeze
from heatbill_cli.tax_audit import accounts, history, invoices, journal, supply
from heatbill_cli.tax_audit.index import COLUMN_DELIMITER, DTD, RECORD_DELIMITER, Written, index_xml
from heatbill_cli.tax_audit.table import Table, Years
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import BERLIN
from heatbill_language import GERMAN
from heatbill_runtime.database import Database, Work

TABLES = (*journal.TABLES, *invoices.TABLES, *accounts.TABLES, *supply.TABLES, *history.TABLES)

_YEARS_REVERSED = Code("audit_years_reversed", "the last year, {last_year}, is before the first, {first_year}")
_NOT_BOOKED = Code(
    "audit_bills_not_booked",
    "bills that have not reached the journal yet: {count:number}; try again when the billing run is over",
)
_COUNT_NOT_BOOKED = f"""
    SELECT count(*) FROM {invoices.CHOSEN}
    WHERE NOT EXISTS (SELECT FROM accounting.bill_halves WHERE source = 'invoice ' || chosen.number)
"""
_READ_ME = """\
Datenüberlassung nach § 147 Abs. 6 AO

{name}, Wärmeabrechnung vom {first_day} bis {last_day}
Erstellt am {now} mit heatbill {version}. Alle Tabellen haben den Stand dieses Zeitpunkts.

Die Datei index.xml beschreibt die Tabellen nach dem Beschreibungsstandard. Die beiliegende DTD enthält nur den Teil
des Standards, der hier verwendet wird. Sie kann durch die Originaldatei gleichen Namens ersetzt werden.
Der Ordner datev enthält die Buchungsstapel dieser Jahre, wie sie erstellt wurden.

In Texten sind Anführungszeichen durch ' und Zeilenumbrüche durch Leerzeichen ersetzt. Wo eine Tabellenkalkulation
eine Formel lesen könnte, ist ein ' vorangestellt. Uhrzeiten sind deutsche Ortszeit.

{tables}
"""


def whole_years(first_year: int, last_year: int) -> Years:
    if last_year < first_year:
        raise Refusal(_YEARS_REVERSED(first_year=first_year, last_year=last_year))
    return Years(date(first_year, 1, 1), date(last_year, 12, 31))


async def write(
    database: Database, years: Years, archive: ZipFile, check_size: Callable[[], None] = lambda: None
) -> dict[str, int]:
    """Returns the number of rows by file. `check_size` is called after each batch, and may refuse."""
    async with database.work("accounting") as work:
        await freeze(work)
        [(not_booked,)] = await work.sql(_COUNT_NOT_BOOKED, **years._asdict())
        if not_booked:
            raise Refusal(_NOT_BOOKED(count=not_booked))
        tables = [await _write_table(work, table, years, archive, check_size) for table in TABLES]
        await _add_datev_batches(work, years, archive)
        archive.writestr("index.xml", index_xml(work.utility, years, tables))
        archive.writestr(DTD, (files(__package__) / "index.dtd").read_bytes())
        archive.writestr("LIESMICH.txt", _read_me(work.utility.name, years, tables))
    check_size()
    return {written.table.file_name: written.rows for written in tables}


async def _write_table(
    work: Work, table: Table, years: Years, archive: ZipFile, check_size: Callable[[], None]
) -> Written:
    rows, widths = 0, [1] * len(table.columns)
    with archive.open(table.file_name, "w", force_zip64=True) as file:
        file.write(_line([f'"{column.name}"' for column in table.columns]))
        async for batch in table.batches(work, years):
            widths = await asyncio.to_thread(_write_batch, table, batch, file, widths)
            rows += len(batch)
            check_size()
    return Written(table, rows, widths)


def _write_batch(table: Table, batch: Sequence[Sequence[Any]], file: IO[bytes], widths: list[int]) -> list[int]:
    """Returns the columns' widths so far."""
    rows = [[column.written(value) for column, value in zip(table.columns, row, strict=True)] for row in batch]
    file.write(b"".join(map(_line, rows)))
    return [max([width, *map(len, cells)]) for width, *cells in zip(widths, *rows, strict=True)]


def _line(cells: Sequence[str]) -> bytes:
    return (COLUMN_DELIMITER.join(cells) + RECORD_DELIMITER).encode()


async def _add_datev_batches(work: Work, years: Years, archive: ZipFile) -> None:
    for batch in await exports.list_all(work):
        is_of_years = years.first_day.year <= int(batch.month[:4]) <= years.last_day.year
        if is_of_years and (stored := await exports.fetch(work, batch.number)):
            archive.writestr(f"datev/{batch.file_name}", stored[1])


def _read_me(name: str, years: Years, tables: Sequence[Written]) -> bytes:
    listed = (f"{table.file_name} (Zeilen: {GERMAN.number(rows)})\n    {table.about}" for table, rows, _ in tables)
    text = _READ_ME.format(
        name=name,
        first_day=GERMAN.day(years.first_day),
        last_day=GERMAN.day(years.last_day),
        now=GERMAN.moment(datetime.now(BERLIN)),
        version=version("heatbill"),
        tables="\n".join(listed),
    )
    return text.replace("\n", "\r\n").encode("utf-8-sig")
