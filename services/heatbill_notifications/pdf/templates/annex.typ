// Follows a utility's own template that cannot list a letter's items, or a bill's account, readings or water meters.
// It is always this built-in one.
#import "item-tables.typ": *
#import "readings.typ": meter-table
#import "water-meters.typ": water-tables
#let title = "Anlage zum Schreiben vom " + d.issued_on
#show: stationery.with(title)
#show: breakable.with(33)

= #title
#if d.annex.account {
  import "account.typ": *
  let bill = d.about
  heading(level: 2)[So ergibt sich der Endbetrag]
  if d.annex.replaces != none [Diese Rechnung ersetzt die stornierte Rechnung #d.annex.replaces.]
  account-sums(in-full: true, given(
    ("Rechnungsbetrag", eur(bill.gross)),
    if bill.instalments != () { ("Ihre gezahlten Abschläge", eur(minus(bill.prepaid))) },
  ))
  highlights(amount-due(due-on: bill.due_on))
}
#if d.annex.readings {
  heading(level: 2)[Die Ablesungen zu Ihrer Rechnung]
  for meter in d.meters { meter-table(meter.statement) }
}
#if d.annex.water { water-tables(d.water_meters) }
#if d.annex.at("plan", default: false) {
  import "plan-invoice.typ": plan-section
  plan-section()
}
#if d.annex.items {
  (reminder: overdue-table, price-change: contract-table).at(d.kind, default: debit-table)(d.items)
}
