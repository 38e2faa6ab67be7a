"""CSV downloads in each bank's layouts, with invented data. They take the same entries as `camt`."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tests.receivables.bank_files import OWN_IBAN


class Download(NamedTuple):
    top: str
    row: str
    footer: str = ""
    encoding: str = "utf-8-sig"
    has_iban: bool = True
    has_pending: bool = False

    def __call__(self, entries) -> bytes:
        rows = [self.row.format_map(_cells(entry)) for entry in entries if self.has_pending or not entry.get("pending")]
        return "\n".join([self.top, *rows, self.footer]).replace("\n", "\r\n").encode(self.encoding)


def _quoted(row):
    return ";".join(f'"{cell}"' for cell in row.split(";"))


def _cells(entry):
    day, amount = date.fromisoformat(entry["day"]), Decimal(entry["amount"])
    german = f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))
    name, labelled = entry.get("name", ""), f" EREF: {entry['end_to_end_id']}" if "end_to_end_id" in entry else ""
    text = entry.get("reference", "") + labelled
    cells = {
        "kind": "Gutschrift" if amount > 0 else "Überweisung",
        "own": OWN_IBAN,
        "long_day": f"{day:%d.%m.%Y}",
        "short_day": f"{day:%d.%m.%y}",
        "bare_day": f"{day.day}.{day.month}.{day.year}",
        "signed": german,
        "bare": german.rstrip("0").rstrip(","),
        "unsigned": german.lstrip("-"),
        "mark": "H" if amount > 0 else "S",
        "debit": german * (amount < 0),
        "credit": german * (amount > 0),
        "payer": name if amount > 0 else "Dorfwärme eG",
        "payee": name if amount < 0 else "Dorfwärme eG",
        "state": "vorgemerkt" if entry.get("pending") else "gebucht",
        "text": text,
        "wrapped": "\n".join(text[start : start + 27] for start in range(0, len(text), 27)),
        "eref": entry.get("end_to_end_id", "NOTPROVIDED"),
    }
    return defaultdict(str, cells | entry)


_POSTBANK = (
    "Buchungstag;Wert;Umsatzart;Begünstigter / Auftraggeber;Verwendungszweck;IBAN / Kontonummer;BIC;Kundenreferenz;"
    "Mandatsreferenz ;Gläubiger ID;Fremde Gebühren;Betrag;Abweichender Empfänger;Anzahl der Aufträge;"
    "Anzahl der Schecks;Soll;Haben;Währung"
)
_ING = (
    "Umsatzanzeige;Datei erstellt am: 02.02.2026 08:15\n\nIBAN;DE02 1203 0000 0000 2020 51\nKontoname;Girokonto\n"
    "Zeitraum;01.01.2026 - 31.01.2026\n\nIn der CSV-Datei finden Sie alle bereits gebuchten Umsätze.\n\n"
)
DOWNLOADS = {
    "Sparkasse": Download(
        _quoted(
            "Auftragskonto;Buchungstag;Valutadatum;Buchungstext;Verwendungszweck;Glaeubiger ID;Mandatsreferenz;"
            "Kundenreferenz (End-to-End);Sammlerreferenz;Lastschrift Ursprungsbetrag;Auslagenersatz Ruecklastschrift;"
            "Beguenstigter/Zahlungspflichtiger;Kontonummer/IBAN;BIC (SWIFT-Code);Betrag;Waehrung;Info"
        ),
        _quoted(
            "{own};{short_day};{short_day};{kind};{reference};;;{end_to_end_id};{batch_id};{original};;{name};{iban};;"
            "{signed};EUR;Umsatz {state}"
        ),
        encoding="cp1252",
        has_pending=True,
    ),
    "Sparkasse, CSV-MT940": Download(
        _quoted(
            "Auftragskonto;Buchungstag;Valutadatum;Buchungstext;Verwendungszweck;Beguenstigter/Zahlungspflichtiger;"
            "Kontonummer;BLZ;Betrag;Waehrung;Info"
        ),
        _quoted("202051;{short_day};;{kind};EREF+{eref}SVWZ+{reference};{name};{iban};;{signed};EUR;Umsatz {state}"),
        encoding="cp1252",
        has_pending=True,
    ),
    "Volksbank": Download(
        "Bezeichnung Auftragskonto;IBAN Auftragskonto;BIC Auftragskonto;Bankname Auftragskonto;Buchungstag;Valutadatum;"
        "Name Zahlungsbeteiligter;IBAN Zahlungsbeteiligter;BIC (SWIFT-Code) Zahlungsbeteiligter;Buchungstext;"
        "Verwendungszweck;Betrag;Waehrung;Saldo nach Buchung;Bemerkung;Gekennzeichneter Umsatz;Glaeubiger ID;"
        "Mandatsreferenz",
        "Giro;{own};;VR Bank;{long_day};{long_day};{name};{iban};;{kind};{text};{signed};EUR;;;;;",
    ),
    "Volksbank, older": Download(
        '"Volksbank eG"\n\n"BLZ:";"12030000";;"Datum:";"02.02.2026"\n"Konto:";"202051";;"Uhrzeit:";"08:15:02"\n\n'
        + _quoted(
            "Buchungstag;Valuta;Auftraggeber/Zahlungsempfänger;Empfänger/Zahlungspflichtiger;Konto-Nr.;IBAN;BLZ;BIC;"
            "Vorgang/Verwendungszweck;Kundenreferenz;Währung;Umsatz; "
        ),
        _quoted("{long_day};{long_day};Dorfwärme eG;{name};;{iban};;;{kind}\n{wrapped};;EUR;{unsigned};{mark}"),
        '\n"01.01.2026";;;;;;;;;"Anfangssaldo";"EUR";"1,00";"H"\n"31.01.2026";;;;;;;;;"Endsaldo";"EUR";"2,00";"H"',
        "cp1252",
    ),
    "DKB": Download(
        f'"Girokonto";"{OWN_IBAN}"\n""\n"Kontostand vom 31.01.2026:";"1.000,00 €"\n""\n'
        + _quoted(
            "Buchungsdatum;Wertstellung;Status;Zahlungspflichtige*r;Zahlungsempfänger*in;Verwendungszweck;Umsatztyp;"
            "IBAN;Betrag (€);Gläubiger-ID;Mandatsreferenz;Kundenreferenz"
        ),
        _quoted("{short_day};;{state};{payer};{payee};{reference};;{iban};{bare};;;{end_to_end_id}"),
        has_pending=True,
    ),
    "DKB, older": Download(
        f'"Kontonummer:";"{OWN_IBAN} / Girokonto";\n\n"Von:";"01.01.2026";\n"Bis:";"31.01.2026";\n\n'
        + _quoted(
            "Buchungstag;Wertstellung;Buchungstext;Auftraggeber / Begünstigter;Verwendungszweck;Kontonummer;BLZ;"
            "Betrag (EUR);Gläubiger-ID;Mandatsreferenz;Kundenreferenz"
        )
        + ";",
        _quoted("{long_day};{long_day};{kind};{name};{reference};{iban};;{signed};;;{eref}") + ";",
        encoding="cp1252",
    ),
    "ING": Download(
        _ING + "Buchung;Wertstellungsdatum;Auftraggeber/Empfänger;Buchungstext;Verwendungszweck;Betrag;Währung",
        "{long_day};{long_day};{name};{kind};{reference};{signed};EUR",
        encoding="cp1252",
        has_iban=False,
    ),
    "ING, with balances": Download(
        _ING + "Buchung;Valuta;Auftraggeber/Empfänger;Buchungstext;Notiz;Verwendungszweck;Saldo;Währung;Betrag;Währung",
        "{long_day};{long_day};{name};{kind};;{reference};9.999,99;EUR;{signed};EUR",
        encoding="cp1252",
        has_iban=False,
    ),
    "Postbank": Download(
        f"Umsätze\nKonto;Filial-/Kontonummer;IBAN;Währung\nGiro;123 0202051 00;{OWN_IBAN};EUR\n\n"
        f"1.1.2026 - 31.1.2026\nLetzter Kontostand;;;;2.500,00;EUR\n{_POSTBANK}",
        "{bare_day};{bare_day};{kind};{name};{reference};{iban};;{eref};;;;{bare};;;;{debit};{credit};EUR",
        "Kontostand;31.1.2026;;;1.200,00;EUR",
    ),
    "Postbank, older": Download(
        f"Umsatzauskunft;\nIBAN;{OWN_IBAN};\n\ngebuchte Umsätze;\n"
        "Buchungsdatum;Wertstellung;Umsatzart;Buchungsdetails;Auftraggeber;Empfänger;Betrag (€);Saldo (€);",
        "{long_day};{long_day};{kind};{reference};{payer};{payee};{signed} €;9.999,99 €;",
        encoding="cp1252",
        has_iban=False,
    ),
    "Commerzbank": Download(
        "Buchungstag;Wertstellung;Umsatzart;Buchungstext;Betrag;Währung;IBAN Kontoinhaber;Kategorie",
        "{long_day};{long_day};{kind};{name} SOLADEST600 {iban} {reference} End-to-End-Ref.: {eref} Dauerauftrag;"
        "{bare};EUR;{own};",
    ),
}
sparkasse = DOWNLOADS["Sparkasse"]
