#import "letter.typ": *
#let (to-transfer, to-collect, credit) = (d.sums.transfer, d.sums.debit, d.sums.credit)
#let has-accounts = d.items.any(bill => bill.amount_due != bill.balance)
#let bills = listing(
  (auto, auto, 1fr, auto, auto, auto),
  ("Rechnung", "Vertrag", "Lieferstelle", "Betrag", if has-accounts { "Endbetrag" } else { "Nach Abschlägen" }, "Ausgleich"),
  d.items.map(bill => (bill.number, bill.contract_id, bill.house, eur(bill.gross), eur(bill.amount_due), bill.ways)),
  text-columns: 3,
  total: ("Zusammen", "", "", eur(d.sums.gross), eur(d.sums.amount_due), ""),
)
// A long list comes last, so that page one says what to do.
#let is-short = d.items.len() <= if to-transfer == none { 10 } else { 4 }
#show: letter.with("Ihre " + str(d.items.len()) + " Wärmerechnungen")

jede Ihrer Lieferstellen hat ihre eigene Rechnung. Dies ist die Übersicht dazu und selbst keine Rechnung.
#if has-accounts [Ein Endbetrag enthält Abschläge, offene Posten und Guthaben, wie es seine Rechnung aufführt.]
#if not d.about.is_complete [Weitere Rechnungen erhalten Sie gesondert.]
#if d.sums.set_off != none [
  Eine Rechnung, die eine stornierte ersetzt, ist in den Beträgen zum Zahlen nicht enthalten. Bitte beachten Sie die
  Angaben dort.
]

#let figures = given(
  if to-transfer != none { ("Bitte überweisen", eur(to-transfer.amount), [bis zum *#to-transfer.due_on*]) },
  if to-collect != none { ("Wir ziehen ein", eur(to-collect.amount), [per Lastschrift, frühestens am *#to-collect.due_on*]) },
  if credit != none { ("Ihr Guthaben", eur(credit.amount), [Wir verrechnen oder erstatten es. Bitte nicht abziehen.]) },
)
#if figures != () { highlights(..figures) } else if d.sums.set_off == none [Sie brauchen nichts zu zahlen.]

#if is-short { bills }
#transfer()
#if to-transfer != none { note[Überweisen Sie entweder diese Summe oder jede Rechnung einzeln, aber nicht beides.] }
#regards
#if not is-short [
  == Ihre Rechnungen
  #bills
]
