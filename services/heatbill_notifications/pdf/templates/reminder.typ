#import "item-tables.typ": *
#let (level, several) = (d.about.level, d.items.len() > 1)
#show: letter.with(("1": "Zahlungserinnerung", "2": "Zweite Mahnung").at(level, default: "Letzte Mahnung"))

#if level == "1" [vielleicht ist es Ihnen entgangen:] else [trotz unserer Erinnerung fehlt uns Ihre Zahlung:]
#if several [#d.items.len() Posten sind überfällig, der älteste seit dem #d.about.open.due_on. Die Aufstellung folgt.] else [
  #d.item war am #d.about.open.due_on fällig.
]
Haben Sie inzwischen gezahlt, ist dieses Schreiben erledigt.

#highlights(("Zu zahlen", eur(d.total), [Bitte überweisen Sie bis zum *#d.about.pay_by*.]))

#if d.warns_of_cut_off [
  *Bleibt die Zahlung aus, dürfen wir die Wärmeversorgung zwei Wochen nach Zugang dieses Schreibens einstellen*
  (§~33 Abs.~2 AVBFernwärmeV). Sprechen Sie uns an, wenn Sie das unverhältnismäßig träfe.
]

#sums(
  given(
    (if several [Offene Beträge] else [Offener Betrag: #d.item], eur(d.sums.principal)),
    ([Verzugszinsen bis #d.interest_through], eur(d.sums.interest)),
    if not zero(d.sums.fees) {
      (if d.customer.consumer [Kosten] else [Kosten und Pauschale nach §~288 Abs.~5 BGB], eur(d.sums.fees))
    },
  ),
  total: ("Zusammen", eur(d.total)),
)
#if d.about.interest_through != none {
  note[Für die Tage nach dem #d.interest_through liegt uns der Basiszinssatz noch nicht vor. Die Zinsen dafür behalten wir
    uns vor.]
}
#transfer()
#regards

#if several {
  block(breakable: d.items.len() > 16, above: 1.7em)[
    == Ihre offenen Posten
    #overdue-table(d.items)
  ]
}

#let interest-rows(item) = given(
  if several { table.header(level: 2, table.cell(colspan: 4)[*#item.item* · Vertrag #item.contract_id]) },
  ..item.spans.map(span => (
    days(span), [#eur(span.principal) × #percent(span.percent) × #span.days/#span.year_days],
    percent(span.base_percent), eur(span.interest),
  )),
  if not zero(item.interest_settled) {
    (table.cell(colspan: 3)[Schon bezahlt oder erlassen], eur(minus(item.interest_settled)))
  },
)
#let rows = d.items.filter(item => item.spans != ()).map(interest-rows).sum(default: ())
#if rows != () {
  block(breakable: rows.len() > 25, above: 1.7em)[
    == So errechnen sich die Verzugszinsen (§~288 BGB)
    #listing(
      (auto, 1fr, auto, auto),
      ("Zeitraum", "Betrag × Zinssatz × Tage", "Darin Basiszinssatz", "Zinsen"),
      rows,
      text-columns: 2,
      total: ("Offene Zinsen", "", "", eur(d.sums.interest)),
    )
    #if d.items.any(item => item.spans.len() > 1) {
      note[Gerundet wird die Summe. Eine Zeile kann deshalb um einen Cent abweichen.]
    }
  ]
}
