#import "parts.typ": *
#let bill = d.about.original
#let heat = bill.kind == "heat"
#show: letter.with("Stornorechnung " + d.about.number, facts: given(
  ("Rechnungsnummer", d.about.number),
  ("Storniert Rechnung", bill.number),
  if d.customer.leitweg_id != none { ("Leitweg-ID", d.customer.leitweg_id) },
))

wir stornieren unsere *Rechnung #bill.number vom #bill.issued_on* in voller Höhe. Sie betraf
#if heat [#kwh(bill.consumption_kwh) Fernwärme vom #days(bill.supplied).] else if bill.kind == "one_off" [
  unsere Leistung vom #if bill.supplied.first_day == bill.supplied.last_day { bill.supplied.first_day } else { days(bill.supplied) }.
] else [
  Ihren Fernwärmeanschluss (Auftrag vom #bill.period.first_day#if bill.supply == "done" [, fertiggestellt am #bill.supplied.last_day]).
]
#if d.about.credit_notes != () [
  Zugleich stornieren wir, was wir daran schon korrigiert hatten
  (Rechnungskorrektur #d.about.credit_notes.map(correction => correction.number).join(", ", last: " und ")).
]
Grund: #d.about.reason

Bitte zahlen Sie auf diese Rechnung nichts mehr. Was Sie darauf schon gezahlt oder daraus erhalten haben, verrechnen wir.
#if bill.instalments != () [Ihre Abschläge rechnen wir auf die nächste Rechnung an.]
#if bill.instalment_invoice != none [Der Abschlagsplan #bill.instalment_invoice.number gilt weiter, bis Sie einen neuen erhalten.]

#charges(bill, dated: heat, sign: minus, total: "Stornierter Rechnungsbetrag")
#if bill.instalments != () {
  sums(
    (([Nicht mehr angerechnete Abschläge (darin #eur(bill.prepaid_vat) Umsatzsteuer)], eur(bill.prepaid)),),
    total: ("Saldo der Stornierung", eur(minus(bill.balance))),
  )
}
#regards
