#import "parts.typ": *
#let (quote, id) = (d.about.quote, d.about.quote_id)
#show: letter.with(
  if id == none { "Angebot für Ihren Fernwärmeanschluss" } else { "Ihr Auftrag zum Fernwärmeanschluss" },
  facts: given(if id != none { ("Angebot", id) }, ("Preisstand", quote.priced_on)),
)

#if id == none [
  gern bieten wir Ihnen die folgenden Leistungen an, zu den Preisen vom #quote.priced_on. Maßgeblich sind die Preise des
  Tages, an dem Sie den Auftrag erteilen, und die Umsatzsteuer des Tages der Leistung.
] else [
  vielen Dank für Ihren Auftrag. Am #d.about.signed_on haben Sie unser Angebot #id angenommen. Es gelten die Preise
  dieses Tages.
]

#highlights(("Gesamtpreis", eur(quote.gross), "mit Umsatzsteuer"))
#charges(quote, dated: false, total: "Gesamtpreis")

Dies ist keine Rechnung. Bitte zahlen Sie auf dieses Schreiben nichts.
#regards
