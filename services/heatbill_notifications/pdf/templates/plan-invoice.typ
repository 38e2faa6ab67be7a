// The invoice for the instalments to come, on a bill or in a letter of its own. It needs only `d.plan`.
#import "letter.typ": *

#let plan-table() = {
  listing(
    (1fr, auto, auto, auto, auto),
    ("Je ein Abschlag auf Fernwärme ist fällig am", "Netto", "Steuersatz", "Umsatzsteuer", "Abschlag"),
    d.plan.rows.map(row => (
      row.due_on.join(", "), eur(row.net), percent(row.vat_percent), eur(row.vat), strong(eur(row.gross)),
    )),
  )
  note(d.plan.notes.join(" "))
}

#let plan-section() = if d.plan != none {
  block(breakable: false, above: 1.7em)[
    == Ihr Abschlagsplan#if d.plan.number != none [: Abschlagsrechnung #d.plan.number vom #d.issued_on]
    #plan-table()
  ]
}
