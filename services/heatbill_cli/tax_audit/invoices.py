"""Bills, credit notes and reversals, with all that they state. What takes a bill back is negative."""

from heatbill_cli.tax_audit.table import Column, from_json, queried, terms

_KINDS = {
    "period": "Abrechnung",
    "interim": "Zwischenabrechnung",
    "move_out": "Schlussrechnung",
    "connection": "Hausanschluss",
    "one_off": "Sonstige Leistung",
    "credit_note": "Rechnungskorrektur",
    "reversal": "Storno",
}

# January's bills for last year belong to both years.
CHOSEN = """(
    SELECT * FROM billing.invoice_list AS listed
    WHERE issued_on BETWEEN :first_day AND :last_day OR last_day BETWEEN :first_day AND :last_day
        OR EXISTS (
            SELECT FROM accounting.journal
            WHERE source = 'invoice ' || listed.number AND day BETWEEN :first_day AND :last_day
        )
) AS chosen"""
_IN_ORDER = "ORDER BY chosen.issued_on, chosen.sequence, chosen.number"

_WITH_EVENT = f"""{CHOSEN}, LATERAL (
    SELECT CAST(event AS jsonb) FROM billing.invoices WHERE number = chosen.number
    UNION ALL SELECT CAST(event AS jsonb) FROM billing.credit_notes WHERE number = chosen.number
    UNION ALL SELECT CAST(event AS jsonb) FROM billing.reversals WHERE number = chosen.number
) AS stored (event)"""

# A reversal has no lines of its own. It takes back those of its bill, and of that one's credit notes.
_WITH_PRICED = f"""{_WITH_EVENT}, LATERAL (
    SELECT coalesce(event -> 'original', event), CASE WHEN original IS NULL THEN 1 ELSE -1 END
    UNION ALL SELECT note, 1 FROM jsonb_array_elements(event -> 'credit_notes') AS note
) AS signed (priced, sign)"""

_NUMBER = Column("Rechnung", "chosen.number", about="Die Nummer in der Tabelle Rechnungen.")


def _each(list_name: str, alias: str) -> str:
    return f"{_WITH_PRICED}, jsonb_array_elements(priced -> '{list_name}') WITH ORDINALITY AS listed ({alias}, place)"


def _amount(name: str, sql: str) -> Column:
    return Column(name, f"sign * CAST({sql} AS numeric)", "money")


INVOICES = queried(
    "Rechnungen",
    "Rechnungen, Korrekturen und Stornos, deren Datum, Leistungsende oder Buchung in die gewählten Jahre fällt.",
    f"{_WITH_EVENT} {_IN_ORDER}",
    Column("Nummer", "number"),
    Column("Art", "kind", words=_KINDS),
    Column("Rechnungsdatum", "issued_on", "day"),
    Column("Leistung_von", "first_day", "day"),
    Column("Leistung_bis", "last_day", "day"),
    from_json("Faellig_am", "event ->> 'due_on'", "day"),
    Column("Zu_Rechnung", "original", about="Die Rechnung, die korrigiert oder storniert wird."),
    Column("Ersetzt", "event ->> 'replaces'", about="Die stornierte Rechnung, an deren Stelle diese tritt."),
    Column("Grund", "event ->> 'reason'", about="Bei einem Storno."),
    Column("Vertrag", "contract_id"),
    Column("Kunde", "coalesce(event -> 'customer' ->> 'customer_id', contract_id)"),
    Column("Name", "event -> 'customer' ->> 'name'", about="Name und Anschrift wie auf der Rechnung."),
    Column("Strasse", "event -> 'customer' ->> 'street'"),
    Column("PLZ", "event -> 'customer' ->> 'postcode'"),
    Column("Ort", "event -> 'customer' ->> 'city'"),
    Column("Preisblatt", "event ->> 'price_sheet'"),
    Column("Waerme_kWh", "kwh", "count"),
    Column("Netto", "net", "money"),
    Column("USt", "gross - net", "money"),
    Column("Brutto", "gross", "money"),
    Column("Restbetrag", "balance", "money", "Brutto abzüglich der gezahlten Abschläge."),
    Column("Einstellungen", "event ->> 'settings_id'", about="Der Stand in der Tabelle Einstellungen."),
)

LINES = queried(
    "Rechnungspositionen",
    "Die Positionen jeder Rechnung. Ihre Summe ist deren Nettobetrag.",
    f"{_each('lines', 'line')} {_IN_ORDER}, sign, priced ->> 'number', place",
    _NUMBER,
    Column("Bezeichnung", "coalesce(line ->> 'label', line ->> 'component')", words=terms("component")),
    from_json("Von", "line ->> 'first_day'", "day"),
    from_json("Bis", "line ->> 'last_day'", "day"),
    Column(
        "Menge",
        "(SELECT sign * sum(CAST(part ->> 'quantity' AS numeric)) FROM jsonb_array_elements(line -> 'parts') AS part)",
        "quantity",
    ),
    Column("Einheit", "line ->> 'unit'", about="Ältere Rechnungen nennen sie nur in der Berechnung."),
    Column("Berechnung", "line ->> 'calculation'", about="Mengen, Preise und Zeitanteile, mit Dezimalpunkt."),
    _amount("Netto", "line ->> 'net'"),
    from_json("Steuersatz", "line ->> 'vat_percent'", "money"),
)

VAT = queried(
    "Rechnungssteuer",
    "Entgelt und Umsatzsteuer jeder Rechnung je Steuersatz.",
    f"{_each('vat_totals', 'total')} {_IN_ORDER}, sign, priced ->> 'number', place",
    _NUMBER,
    from_json("Steuersatz", "total ->> 'percent'", "money"),
    _amount("Netto", "total ->> 'net'"),
    _amount("USt", "total ->> 'vat'"),
)

DEDUCTIONS = queried(
    "Rechnungsabschlaege",
    "Die gezahlten Abschläge, die eine Rechnung absetzt, mit ihrer Umsatzsteuer (§ 14 Abs. 5 UStG).",
    f"{_each('instalments', 'paid')} {_IN_ORDER}, place",
    _NUMBER,
    Column("Zahlung", "paid ->> 'instalment_id'"),
    from_json("Gezahlt_am", "paid ->> 'paid_on'", "day"),
    _amount("Brutto", "paid ->> 'amount'"),
    from_json("Steuersatz", "paid ->> 'vat_percent'", "money"),
    _amount("USt", "paid ->> 'vat'"),
)

REGISTERS = queried(
    "Rechnungszaehler",
    "Die Zählerstände am Anfang und am Ende jeder Rechnung, jeweils am Ende des Tages.",
    f"""{_WITH_EVENT}, jsonb_array_elements((event -> 'meters') || coalesce(event -> 'water_meters', '[]')) AS meter,
    LATERAL (VALUES (meter -> 'registers' -> 0, meter -> 'registers' -> -1)) AS ends (opening, closing) {_IN_ORDER}""",
    _NUMBER,
    Column("Zaehler", "meter ->> 'meter_id'"),
    Column("Einheit", "CASE WHEN opening -> 'kwh' IS NULL THEN 'Liter' ELSE 'kWh' END"),
    from_json("Anfang_am", "opening ->> 'day'", "day"),
    from_json("Anfangsstand", "coalesce(opening ->> 'kwh', opening ->> 'litres')", "count"),
    Column("Anfang_Herkunft", "opening ->> 'source'", words=terms("source")),
    from_json("Ende_am", "closing ->> 'day'", "day"),
    from_json("Endstand", "coalesce(closing ->> 'kwh', closing ->> 'litres')", "count"),
    Column("Ende_Herkunft", "closing ->> 'source'", words=terms("source")),
)

INSTALMENT_INVOICES = queried(
    "Abschlagsrechnungen",
    "Jeder Abschlag, der in den gewählten Jahren berechnet wurde oder fällig war. Gebucht wird erst seine Zahlung.",
    """receivables.instalment_invoices, CAST(invoice AS jsonb) AS plan,
    jsonb_array_elements(plan -> 'instalments') AS equal, jsonb_array_elements_text(equal -> 'due_on') AS due_on
    WHERE issued_on BETWEEN :first_day AND :last_day OR CAST(due_on AS date) BETWEEN :first_day AND :last_day
    ORDER BY issued_on, number, due_on""",
    Column("Nummer", "number"),
    Column("Rechnungsdatum", "issued_on", "day"),
    Column("Vertrag", "contract_id"),
    Column("Ersetzt", "plan ->> 'replaces'", about="Die vorige Abschlagsrechnung, soweit sie genannt ist."),
    from_json("Faellig_am", "due_on", "day"),
    from_json("Netto", "equal ->> 'net'", "money"),
    from_json("Steuersatz", "equal ->> 'vat_percent'", "money"),
    from_json("USt", "equal ->> 'vat'", "money"),
)

TABLES = (INVOICES, LINES, VAT, DEDUCTIONS, REGISTERS, INSTALMENT_INVOICES)
