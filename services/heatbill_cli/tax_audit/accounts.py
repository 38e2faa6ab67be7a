"""The customers' ledger, and the money that came in and went out."""

from heatbill_cli.tax_audit.table import Column, queried, terms

_ACCOUNTS = {
    "principal": "Hauptforderung",
    "instalment": "Abschlagsforderung",
    "interest": "Zinsforderung",
    "fees": "Gebührenforderung",
    "credit": "Guthaben",
    "prepaid": "Vorausgezahlte Abschläge",
    "demanded": "Angeforderte Abschläge",
    "sales": "Erlöse brutto",
    **terms("ledger"),
}
_PAYMENT_STATES = {
    "booked": "gebucht",
    "waiting": "nicht zugeordnet",
    "ignored": "übergangen",
    "returned": "zurückgegangen",
}
_REFUND_STATES = {"ordered": "angewiesen", "paid": "gezahlt", "returned": "zurückgekommen", "cancelled": "abgesagt"}

LEDGER = queried(
    "Kundenkonten",
    "Das Nebenbuch je Vertrag. Eine Rechnung steht hier an ihrem Rechnungsdatum, eine Korrektur ist negativ.",
    "receivables.ledger WHERE day BETWEEN :first_day AND :last_day ORDER BY contract_id, number",
    Column("Vertrag", "contract_id"),
    Column("Nummer", "number", "count", "Je Vertrag lückenlos in der Reihenfolge der Erfassung, über alle Jahre."),
    Column("Datum", "day", "day"),
    Column("Art", "kind", words=terms("entry")),
    Column("Beleg", "reference", about="Die Rechnung oder die Zahlung."),
    Column("Posten", "item", about="Die Rechnung, oder der Monat des Abschlags."),
    Column("Soll", "debit", words=_ACCOUNTS),
    Column("Haben", "credit", words=_ACCOUNTS),
    Column("Betrag", "amount", "money"),
    Column("Steuersatz", "vat_percent", "money"),
    Column("Enthaltene_USt", "vat", "money"),
)

DECISIONS = queried(
    "Entscheidungen",
    "Stundungen, Erlasse, Ausbuchungen und Widersprüche, mit ihrem Grund.",
    """receivables.facts, json_to_record(CAST(fact AS json)) AS decided (
        day date, action text, item text, until date, reason text
    ) WHERE kind = 'decision' AND day BETWEEN :first_day AND :last_day ORDER BY sequence""",
    Column("Vertrag", "contract_id"),
    Column("Datum", "day", "day"),
    Column("Posten", "item"),
    Column("Entscheidung", "action", words=terms("decision")),
    Column("Gestundet_bis", "until", "day"),
    Column("Grund", "reason"),
    Column("Erfasst_am", "recorded_at", "moment"),
)

PAYMENTS = queried(
    "Zahlungen",
    "Alle Zahlungseingänge, auch die nicht zugeordneten. Wie sie verteilt wurden, steht in den Kundenkonten.",
    "receivables.payments WHERE paid_on BETWEEN :first_day AND :last_day ORDER BY paid_on, payment_id",
    Column("Zahlung", "payment_id"),
    Column("Datum", "paid_on", "day"),
    Column("Betrag", "amount", "money"),
    Column("Zahler", "payer"),
    Column("IBAN", "CAST(payment AS json) ->> 'iban'"),
    Column("Verwendungszweck", "reference"),
    Column("Stand", "status", words=_PAYMENT_STATES),
    Column("Vertrag", "contract_id", about="Der erste, wenn die Zahlung mehreren gilt."),
)

REFUNDS = queried(
    "Erstattungen",
    "Guthaben, die per Überweisungsdatei ausgezahlt oder im Kontoauszug erkannt wurden.",
    "receivables.refunds WHERE pay_on BETWEEN :first_day AND :last_day ORDER BY pay_on, refund_id",
    Column("Erstattung", "refund_id"),
    Column("Datum", "pay_on", "day"),
    Column("Betrag", "amount", "money"),
    Column("Empfaenger", "name"),
    Column("IBAN", "iban"),
    Column("Stand", "status", words=_REFUND_STATES),
    Column("Vertrag", "contract_id"),
)

TABLES = (LEDGER, DECISIONS, PAYMENTS, REFUNDS)
