// What a bill or a credit note asks for, and how the account leads there. It needs only `d.payment`.
#import "letter.typ": *
#import "one-line-rows.typ": with-heights
#let pay = d.payment
#let is-credit = negative(pay.amount_due)
#let is-owed = not is-credit and not zero(pay.amount_due)
#let outcome = (
  (if is-credit { "Ihr Guthaben" } else if pay.lacks_account { "Betrag" } else { "Zu zahlen" })
    + if pay.lacks_account { " vor Verrechnung" },
  eur(if is-credit { minus(pay.amount_due) } else { pay.amount_due }),
)

#let _credit() = if zero(pay.set_off) {
  if pay.lacks_account [Was nach der Verrechnung bleibt, steht Ihnen zu.] else [Wir erstatten es Ihnen.]
} else if not zero(pay.refund) [
  Davon verrechnen wir *#eur(pay.set_off)* mit Ihrem nächsten Abschlag, und *#eur(pay.refund)* erstatten wir Ihnen.
] else if d.about.refund == none [Wir verrechnen es mit Ihren nächsten Abschlägen.] else [
  Wir verrechnen es mit Ihrem nächsten Abschlag.
]

// Without `due-on`, what stays open is due when it was before.
#let _debt(due-on) = {
  let by = if due-on == none [den offenen Betrag] else [bis zum *#due-on*]
  let earliest = if due-on != none [, frühestens am *#due-on*]
  if not zero(pay.debit) and not zero(pay.transfer) [
    Wir ziehen *#eur(pay.debit)* per Lastschrift ein#earliest. Bitte überweisen Sie die übrigen *#eur(pay.transfer)*.
  ] else if not zero(pay.debit) or (pay.lacks_account and d.about.direct_debit) [
    Wir ziehen den offenen Betrag per Lastschrift ein#earliest.
  ] else if pay.lacks_account [Bitte überweisen Sie #by, was nach der Verrechnung offen bleibt.] else [
    Bitte überweisen Sie #by.
  ]
}

// For `highlights`.
#let amount-due(due-on: none) = (..outcome, if is-credit { _credit() } else if is-owed or pay.lacks_account {
  _debt(due-on)
} else [Sie brauchen nichts zu zahlen.])

#let _rows = pay.rows.map(row => (row.label, eur(row.amount)))
#let is-long = pay.rows.len() > 3

// From the rows of the document's `own` amount to its amount due. A long account is one row, and `account-list` has it.
#let account-sums(own, in-full: not is-long) = {
  let account = if in-full { _rows } else { (([Ihr übriges Konto, siehe Aufstellung], eur(pay.account_total)),) }
  with-heights((own.map(_ => true), account.map(_ => false), true), sums(own + account, total: outcome))
  if pay.notes != () { note(pay.notes.join(" ")) }
}

#let account-list = if is-long [
  == Ihr übriges Konto am #d.issued_on
  #sums(_rows, total: ("Zusammen", eur(pay.account_total)))
]
