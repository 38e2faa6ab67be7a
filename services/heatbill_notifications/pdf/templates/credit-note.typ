// Not titled "Gutschrift", which in § 14 UStG means self-billing.
#import "parts.typ": *
#import "account.typ": *
#let correction = d.about
#let (first, last) = (correction.supplied.first_day, correction.supplied.last_day)
#show: letter.with("Rechnungskorrektur " + correction.number, facts: given(
  ("Rechnungsnummer", correction.number),
  ("Korrigiert Rechnung", correction.original_number),
  if d.customer.leitweg_id != none { ("Leitweg-ID", d.customer.leitweg_id) },
))

wir mindern unsere *Rechnung #correction.original_number vom #correction.original_issued_on* (Leistung
#if first == last [am #first] else [vom #first bis #last]) um *#eur(correction.gross)*. Im Übrigen bleibt sie gültig.

#charges(correction, dated: false, sign: minus, total: "Betrag der Korrektur")
#if d.takes_remaining_vat {
  note[Die Umsatzsteuer ist der Rest der berechneten Steuer. Sie weicht deshalb um Cent vom gerundeten Wert ab.]
}
#if pay.rows != () or pay.notes != () { account-sums((("Diese Korrektur", eur(pay.balance)),), in-full: true) }
#highlights(amount-due())
#transfer()
#regards
