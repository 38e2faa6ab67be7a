// What § 5 FFVAV and § 3 CO2KostAufG demand with every bill.
#import "parts.typ": *
#import "one-line-rows.typ": with-heights
#let (bill, network) = (d.about, d.network)
#let section(title, body) = block(breakable: false, above: 1.7em, heading(level: 2, title) + text(9pt, body))

#section[Ihr Verbrauch im Vergleich][
  #chart(d.chart)
  #if d.compares_readings {
    note[Die Vorjahreswerte beruhen auf den Ablesungen Ihres Zählers. Zwischen zwei Ablesungen ist der Verbrauch nach
      Jahreszeit auf die Monate verteilt.]
  }
  #if d.chart.adjusted and d.weather_stations != () {
    note[Quelle der Gradtagzahlen: Deutscher Wetterdienst, Station #d.weather_stations.join(" und ").]
  }
  #with-heights(network.average_kwh.all(((category, _)) => category.len() < 45), sums((
    (strong[Ihr Verbrauch vom #days(bill.supplied)], strong(kwh(bill.consumption_kwh))),
    ..network.average_kwh.map(((category, amount)) => ([Durchschnitt im Jahr: #category], kwh(amount))),
  )))
]

#section[CO2-Kosten Ihrer Wärme (§~3 CO2KostAufG)][
  #with-heights(true, listing(
    (auto, 1fr, auto, 1fr, 1fr, auto, auto),
    ("Jahr", "Wärme", "Energiegehalt Brennstoff", "Emissionen", "CO2-Preis", "USt.", "CO2-Kosten"),
    d.co2.rows.map(row => (
      row.year, kwh(row.kwh), kwh(row.fuel_kwh), row.kg + " kg",
      if row.eur_per_t == none [–] else { eur(row.eur_per_t) + "/t" }, percent(row.vat_percent), eur(row.cost),
    )),
    total: if d.co2.rows.len() > 1 { ("Summe", "", "", d.co2.kg + " kg", "", "", eur(d.co2.cost)) },
  ))
  Je kWh Wärme setzen wir #kwh(network.fuel_kwh_per_kwh) Brennstoff ein. Sein heizwertbezogener Emissionsfaktor ist
  #network.co2_kg_per_fuel_kwh~kg CO2/kWh. Die CO2-Kosten enthalten die Umsatzsteuer. Sie dienen der Aufteilung zwischen
  Mieter und Vermieter und werden nicht zusätzlich berechnet. Mieter, die sich selbst mit Wärme versorgen, können vom
  Vermieter die Erstattung seines Anteils verlangen (§~6 Abs.~2 und §~8 Abs.~2 CO2KostAufG).
]

#section[Unser Wärmenetz im Jahr #network.year (§~5 FFVAV)][
  #listing(
    (1fr, 1fr, auto),
    ("Energieträger", "Erzeugung", "Anteil"),
    network.mix.map(each => (each.energy, each.technology, percent(each.percent))),
    text-columns: 2,
  )
  #sums((
    ("Treibhausgasemissionen dieses Mixes im Jahr", network.greenhouse_gas_t + " t CO2-Äquivalent"),
    ("Primärenergiefaktor", network.primary_energy_factor),
    ("Anteil erneuerbarer Energien", percent(network.renewable_percent)),
  ))
]

#section[Gut zu wissen][
  #listing((42mm, 1fr), none, text-columns: 2, (
    ("Steuern, Abgaben, Zölle", [Umsatzsteuer: #eur(bill.vat). #network.levies]),
    ("Herkunftsnachweise", network.guarantees_of_origin),
    ("Fernablesbare Zähler", network.remote_meters),
    ("Energieberatung, Vergleichsprofile, Gerätedaten", network.advice.join(linebreak())),
    ("Beschwerden und Streitbeilegung", [Sie erreichen uns unter #head.phone und #head.email. \ #network.complaints]),
  ).filter(row => row.last() != none))
]
