"""The 254 columns of DATEV's Debitoren/Kreditoren, format version 5."""

_BANK = (
    "Bankleitzahl {0};Bankbezeichnung {0};Bank-Kontonummer {0};Länderkennzeichen {0};IBAN-Nr. {0};Leerfeld;"
    "SWIFT-Code {0};Abw. Kontoinhaber {0};Kennz. Hauptbankverb. {0};Bankverb {0} Gültig von;Bankverb {0} Gültig bis"
)
_BILLING_ADDRESS = (
    "Abweichende Anrede;Adressart;Straße;Postfach;Postleitzahl;Ort;Land;Versandzusatz;Adresszusatz;"
    "Abw. Zustellbezeichnung 1;Abw. Zustellbezeichnung 2;Adresse Gültig von;Adresse Gültig bis"
)


def _numbered(pattern: str, last: int, first: int = 1) -> str:
    return ";".join(map(pattern.format, range(first, last + 1)))


COLUMNS = ";".join(
    [
        "Konto;Name (Adressattyp Unternehmen);Unternehmensgegenstand;Name (Adressattyp natürl. Person)",
        "Vorname (Adressattyp natürl. Person);Name (Adressattyp keine Angabe);Adressattyp;Kurzbezeichnung;EU-Land",
        "EU-UStID;Anrede;Titel/Akad. Grad;Adelstitel;Namensvorsatz;Adressart;Straße;Postfach;Postleitzahl;Ort;Land",
        "Versandzusatz;Adresszusatz;Abweichende Anrede;Abw. Zustellbezeichnung 1;Abw. Zustellbezeichnung 2",
        "Kennz. Korrespondenzadresse;Adresse Gültig von;Adresse Gültig bis",
        *(f"{way};Bemerkung ({way})" for way in ("Telefon", "Telefon GL", "E-Mail", "Internet", "Fax", "Sonstige")),
        _numbered(_BANK, 5),
        "Leerfeld;Briefanrede;Grußformel;Kunden-/Lief.-Nr.;Steuernummer;Sprache;Ansprechpartner;Vertreter",
        "Sachbearbeiter;Diverse-Konto;Ausgabeziel;Währungssteuerung;Kreditlimit (Debitor);Zahlungsbedingung",
        "Fälligkeit in Tagen (Debitor);Skonto in Prozent (Debitor)",
        _numbered("Kreditoren-Ziel {0} Tg.;Kreditoren-Skonto {0} %", 2),
        "Kreditoren-Ziel 3 Brutto Tg.",
        _numbered("Kreditoren-Ziel {0} Tg.;Kreditoren-Skonto {0} %", 5, first=4),
        "Mahnung;Kontoauszug",
        _numbered("Mahntext {0}", 3),
        "Kontoauszugstext;Mahnlimit Betrag;Mahnlimit %;Zinsberechnung",
        _numbered("Mahnzinssatz {0}", 3),
        "Lastschrift;Leerfeld;Mandantenbank;Zahlungsträger",
        _numbered("Indiv. Feld {0}", 15),
        *(f"{name} (Rechnungsadresse)" for name in _BILLING_ADDRESS.split(";")),
        _numbered(_BANK, 10, first=6),
        "Nummer Fremdsystem;Insolvent",
        _numbered("SEPA-Mandatsreferenz {0}", 10),
        "Verknüpftes OPOS-Konto;Mahnsperre bis;Lastschriftsperre bis;Zahlungssperre bis;Gebührenberechnung",
        _numbered("Mahngebühr {0}", 3),
        "Pauschalenberechnung",
        _numbered("Verzugspauschale {0}", 3),
        "Alternativer Suchname;Status",
        "Anschrift manuell geändert (Korrespondenzadresse);Anschrift individuell (Korrespondenzadresse)",
        "Anschrift manuell geändert (Rechnungsadresse);Anschrift individuell (Rechnungsadresse)",
        "Fristberechnung bei Debitor",
        _numbered("Mahnfrist {0}", 3),
        "Letzte Frist",
    ]
).split(";")
