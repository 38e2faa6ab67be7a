#import "item-tables.typ": *
#let repayments = d.about.repayments
#show: letter.with("Ihre Ratenzahlung")

wie vereinbart zahlen Sie Ihren Rückstand von *#eur(d.total)* in diesen Raten:

#listing(
  (auto, 1fr, auto),
  ("Rate", "Fällig am", "Betrag"),
  repayments.enumerate(start: 1).map(((number, repayment)) => (str(number), repayment.due_on, eur(repayment.amount))),
  text-columns: 2,
  total: ("Zusammen", "", eur(d.repaid)),
)

Bitte überweisen Sie jede Rate mit dem Verwendungszweck *#d.repayment_reference*#if d.utility.bank != none [
  auf unser Konto #d.utility.bank.iban]. Ihre laufenden Abschläge und neue Rechnungen zahlen Sie zusätzlich.

Solange Sie die Raten pünktlich zahlen, mahnen wir diese Posten nicht. Bleibt eine Rate aus, mahnen wir wieder den
ganzen Rest. Die Verzugszinsen laufen weiter; was nach dem #d.issued_on anfällt, ist in den Raten nicht enthalten.
#regards

#block(breakable: d.items.len() > 16, above: 1.7em)[
  == Ihre offenen Posten
  #overdue-table(d.items)
]
