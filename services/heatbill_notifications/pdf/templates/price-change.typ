#import "parts.typ": *
#import "item-tables.typ": contract-table
#let several = d.items.len() > 1
#let by-clause = d.change.clauses != ()
#let prices = d.about.prices
#let effects = d.items.filter(item => item.effect != none)
#show: letter.with("Preisänderung zum " + d.change.valid_from)

#let price-row(price, shows-provisions) = (
  [#price.label#if shows-provisions and price.provisions != "" [\ #text(8pt, fill: muted, price.provisions)]],
  price.unit,
  if price.old_net == none { "–" } else { price.old_net },
  if price.old_gross == none { "–" } else { price.old_gross },
  strong(if price.new_net == none { "entfällt" } else { price.new_net }),
  strong(if price.new_gross == none { "–" } else { price.new_gross }),
)

#if by-clause [Ihre Wärmepreise folgen der Preisänderungsklausel #if several [Ihrer unten genannten Verträge] else [Ihres Vertrags].] else [Ihre Wärmepreise ändern sich.]
#d.about.reason
Ab dem *#d.change.valid_from* gelten die folgenden Preise#if prices == () [, zuzüglich Umsatzsteuer]. Sie brauchen nichts zu tun.

#if prices != () {
  listing(
    (1fr, auto, auto, auto, auto, auto),
    ("Preis", "Einheit", "Bisher netto", "Bisher brutto", "Neu netto", "Neu brutto"),
    prices.enumerate().map(((at, price)) => price-row(price, at == 0 or prices.at(at - 1).provisions != price.provisions)),
    text-columns: 2,
  )
  note[Die Bruttopreise enthalten #percent(d.about.vat_percent) Umsatzsteuer, wo nichts anderes steht, und sind gerundet. Abgerechnet wird mit den Nettopreisen.]
}

#if effects != () [
  == Was das für Sie bedeutet
  #if several {
    listing(
      (1fr, auto, auto, auto, auto),
      ("Vertrag", "Jahresverbrauch", "Bisher im Jahr", "Neu im Jahr", "Änderung"),
      effects.map(item => (
        item.contract_id, kwh(item.effect.kwh) + if not item.effect.is_measured { " (angenommen)" },
        eur(item.effect.old), eur(item.effect.new), strong(eur(signed(item.difference))),
      )),
    )
  } else {
    let (effect, difference, ..) = effects.first()
    highlights(
      ("Bisher im Jahr", eur(effect.old), "brutto"),
      ("Neu im Jahr", eur(effect.new), "brutto"),
      ("Änderung", eur(signed(difference)), "im Jahr, brutto"),
    )
    [Gerechnet mit #if effect.is_measured [Ihrem letzten Jahresverbrauch] else [einem angenommenen Jahresverbrauch] von #kwh(effect.kwh). ]
  }
  Ihre Rechnung richtet sich nach dem, was Sie tatsächlich verbrauchen.
  #if effects.any(item => item.effect.omits_water) [Kosten für Wasser sind nicht enthalten.]
]

#if by-clause [
  #if prices != () [== So ergeben sich die Nettopreise aus der Klausel]
  #price-change(d.change, sticky: true)
]
#regards
#if several [
  == Für diese Verträge gelten die neuen Preise
  #contract-table(d.items)
]
