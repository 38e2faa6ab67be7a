#import "item-tables.typ": *
#show: letter.with("Ihre Lastschrift kam zurück")

Ihre Bank hat unsere Lastschrift über #eur(d.amount) am #d.issued_on zurückgegeben. Wir ziehen den Betrag nicht
noch einmal ein. #d.reason

#highlights(("Zu zahlen", eur(d.total), "Bitte überweisen Sie den Betrag."))
#if not zero(d.fee) {
  let what = if d.is_single and d.item != "" { d.item } else [Lastschrift]
  sums(((what, eur(d.amount)), ("Kosten der Rückgabe", eur(d.fee))), total: ("Zusammen", eur(d.total)))
}
#transfer()

#if d.about.mandate_suspended [
  *Unter diesem Mandat ziehen wir nichts mehr ein.* Bitte überweisen Sie auch Ihre Abschläge und Rechnungen, bis uns ein
  neues Mandat vorliegt.
]
#if d.holder_has_died [Bitte teilen Sie uns mit, wer den Vertrag übernimmt.] else [
  Hat sich Ihre Bankverbindung geändert, teilen Sie uns bitte die neue mit.
]
#regards
#if not d.is_single {
  block(breakable: d.items.len() > 25, above: 1.7em)[
    == Die Posten dieser Lastschrift
    #debit-table(d.items)
  ]
}
