#import "parts.typ": *
#let bill = d.about
#let owed = d.transfer != none
#show: letter.with("Rechnung " + bill.number + " zum Fernwärmeanschluss", facts: given(
  ("Rechnungsnummer", bill.number),
  ("Angebot", bill.quote_id),
  if d.customer.leitweg_id != none { ("Leitweg-ID", d.customer.leitweg_id) },
))

am #bill.period.first_day haben Sie unser Angebot #bill.quote_id angenommen. #if bill.supply == none [
  Wir berechnen die Leistungen zu diesem Tag und zu seinen Preisen.
] else [Es gelten die Preise dieses Tages. #d.supply_note]
#if bill.replaces != none [
  Diese Rechnung ersetzt die stornierte Rechnung #bill.replaces. Was Sie darauf gezahlt haben, verrechnen wir.
]

#highlights(("Zu zahlen", eur(bill.balance), if owed [
  Bitte überweisen Sie bis zum *#bill.due_on*. Diesen Betrag ziehen wir nicht per Lastschrift ein.
] else [Sie brauchen nichts zu zahlen.]))

#charges(bill, dated: false)
#transfer()
#if owed { default-note }
#if d.customer.consumer {
  note[Diese Rechnung betrifft Arbeiten an einem Grundstück. Sie müssen sie oder einen Zahlungsbeleg zwei Jahre lang
    aufbewahren (§~14 Abs.~4 Nr.~9 und §~14b Abs.~1 Satz~5 UStG).]
}
#regards
