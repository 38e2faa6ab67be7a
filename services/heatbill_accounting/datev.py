"""The file: a DATEV Buchungsstapel, EXTF 700 in format version 13."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from heatbill_accounting import months
from heatbill_utility import AccountingSettings
from heatbill_utility.datev import encoded, first_line, quoted

MAX_BOOKINGS = 99_999  # DATEV takes no more in one batch
MAX_TEXT_CHARS = 60


def _pairs(name: str, count: int) -> str:
    return ";".join(f"{name} - Art {number};{name} - Inhalt {number}" for number in range(1, count + 1))


COLUMNS = (
    "Umsatz (ohne Soll/Haben-Kz);Soll/Haben-Kennzeichen;WKZ Umsatz;Kurs;Basisumsatz;WKZ Basisumsatz;Konto;"
    "Gegenkonto (ohne BU-Schlüssel);BU-Schlüssel;Belegdatum;Belegfeld 1;Belegfeld 2;Skonto;Buchungstext;Postensperre;"
    f"Diverse Adressnummer;Geschäftspartnerbank;Sachverhalt;Zinssperre;Beleglink;{_pairs('Beleginfo', 8)};"
    "KOST1 - Kostenstelle;KOST2 - Kostenstelle;Kost Menge;EU-Land u. USt-IdNr.;EU-Steuersatz;Abw. Versteuerungsart;"
    "Sachverhalt L+L;Funktionsergänzung L+L;BU 49 Hauptfunktionstyp;BU 49 Hauptfunktionsnummer;"
    f"BU 49 Funktionsergänzung;{_pairs('Zusatzinformation', 20)};Stück;Gewicht;Zahlweise;Forderungsart;"
    "Veranlagungsjahr;Zugeordnete Fälligkeit;Skontotyp;Auftragsnummer;Buchungstyp;USt-Schlüssel (Anzahlungen);"
    "EU-Mitgliedstaat (Anzahlungen);Sachverhalt L+L (Anzahlungen);EU-Steuersatz (Anzahlungen);"
    "Erlöskonto (Anzahlungen);Herkunft-Kz;Leerfeld;KOST-Datum;SEPA-Mandatsreferenz;Skontosperre;Gesellschaftername;"
    "Beteiligtennummer;Identifikationsnummer;Zeichnernummer;Postensperre bis;Bezeichnung;Kennzeichen;Festschreibung;"
    "Leistungsdatum;Datum Zuord.;Fälligkeit;Generalumkehr;Steuersatz;Land;Abrechnungsreferenz;BVV-Position;"
    "EU-Land u. UStID (Ursprung);EU-Steuersatz (Ursprung);Abw. Skontokonto"
)


class Header(NamedTuple):
    number: int
    month: date
    created_at: datetime
    settings: AccountingSettings


class Voucher(NamedTuple):
    """What a booking says of its document."""

    item: str
    """Belegfeld 1, by which open items clear."""
    number: str | None
    """The document's own, which for a reversal or a credit note is not the item."""
    dated: date | None
    """Its own date, where that is not the booking day."""
    supplied_on: date | None


class Booking(NamedTuple):
    day: date
    amount: Decimal
    debit: int
    credit: int
    key: int | None
    text: str
    voucher: Voucher


def write(header: Header, bookings: Iterable[Booking]) -> bytes:
    first_day, last_day = months.span(header.month)
    content = f'{first_day:%Y%m%d};{last_day:%Y%m%d};"heatbill {first_day:%Y-%m} Nr. {header.number}";"";1;0;0;"EUR"'
    head = first_line(header.settings, header.created_at, first_day, '21;"Buchungsstapel";13', content)
    return encoded([head, COLUMNS, *map(_line, bookings)])


def _line(booking: Booking) -> str:
    amount = f"{abs(booking.amount):.2f}".replace(".", ",")
    side = "S" if booking.amount > 0 else "H"
    item = re.sub(r"[^A-Za-z0-9$&%*+/-]", "-", booking.voucher.item).lstrip("+-")[:36]
    start = (
        f'{amount};"{side}";"";;;"";{booking.debit};{booking.credit};"{booking.key or ""}";{booking.day:%d%m};'
        f'"{item}";"";;{quoted(booking.text, MAX_TEXT_CHARS)}'
    )
    cells = [""] * 125
    for column, value in _later_columns(booking).items():
        cells[column - 1] = value
    return ";".join([start, *cells[14:]])


def _later_columns(booking: Booking) -> dict[int, str]:
    """By DATEV's number of the column."""
    voucher = booking.voucher
    cells = {114: "0"}  # Festschreibung. DATEV may lock a batch that leaves it empty.
    if voucher.number and voucher.number != voucher.item:
        cells |= {21: '"Belegnummer"', 22: quoted(voucher.number, 210)}
    if voucher.dated:
        cells |= {23: '"Datum des Belegs"', 24: f'"{voucher.dated:%d.%m.%Y}"'}
    if voucher.supplied_on:  # The Leistungsdatum needs the day that decides the tax period beside it.
        cells |= {115: f"{voucher.supplied_on:%d%m%Y}", 116: f"{booking.day:%d%m%Y}"}
    return cells
