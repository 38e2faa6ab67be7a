#import "parts.typ": *
#import "account.typ": *
#let bill = d.about
#let (first, last) = (bill.supplied.first_day, bill.supplied.last_day)
#show: letter.with("Rechnung " + bill.number, facts: given(
  ("Rechnungsnummer", bill.number),
  if d.customer.leitweg_id != none { ("Leitweg-ID", d.customer.leitweg_id) },
))

für unsere Leistung #if first == last [am #first] else [vom #first bis #last] berechnen wir Ihnen:

#charges(bill, dated: false)
#if pay.rows != () or pay.notes != () { account-sums((("Diese Rechnung", eur(bill.gross)),), in-full: true) }
#highlights(amount-due(due-on: bill.due_on))
#transfer()
#if is-owed { default-note }
#if d.customer.consumer {
  note[Betrifft diese Rechnung Arbeiten an einem Grundstück, müssen Sie sie oder einen Zahlungsbeleg zwei Jahre lang
    aufbewahren (§~14b Abs.~1 Satz~5 UStG).]
}
#regards
