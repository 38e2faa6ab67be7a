// How the bill's amount came about.
#import "parts.typ": *
#import "water-meters.typ": water-tables
#let bill = d.about
#let year = if bill.billing_year == none { bill.period } else { bill.billing_year }
#let sources = (
  read: ("abgelesen", none),
  interpolated: ("errechnet", [Für diesen Tag gab es keine Ablesung. Der Stand ist aus den Ablesungen davor und danach
    nach Jahreszeit ermittelt.]),
  estimated: ("geschätzt", [Es lag keine Ablesung vor. Wir haben Ihren bisherigen Verbrauch nach Jahreszeit
    fortgeschrieben. Bitte nennen Sie uns Ihren Zählerstand.]),
  billed: ("wie abgerechnet", [Mit diesem Stand endete Ihre vorige Rechnung. So wird keine Kilowattstunde doppelt
    berechnet.]),
)
#let real-meters = d.meters.filter(meter => not meter.is_estimate)

== Ihre Zählerstände
#for meter in d.meters {
  let name = "Zähler " + meter.meter_id + if meter.role == "pool" { " (Schwimmbad)" }
  listing(
    (2fr, 1fr, 1fr, 1fr),
    (name, "Ermittlung", "Stand in kWh", "Verbrauch in kWh"),
    meter.registers.map(each => (each.day, sources.at(each.source).first(), each.kwh, [#each.used_kwh])),
    text-columns: 2,
    total: ("Zusammen", "", "", meter.used_kwh),
  )
  if meter.is_estimate {
    note[Für diese Tage hat der Zähler keine verwertbaren Werte geliefert. Deshalb haben wir den Verbrauch geschätzt
      (§~21 Abs.~1 AVBFernwärmeV). Die Stände dieser Tabelle zählen nur die Schätzung und stehen nicht auf Ihrem Zähler.]
  }
  if meter.set_aside != () {
    note[Nicht verwendet, weil unplausibel:
      #meter.set_aside.map(each => kwh(each.kwh) + " vom " + each.day).join(", ").]
  }
}
#note[
  Jeder Stand gilt für das Ende des Tages.
  #for (source, (word, meaning)) in sources {
    if meaning != none and real-meters.any(meter => meter.registers.any(each => each.source == source)) [
      *„#word“:* #meaning
    ]
  }
]
#water-tables(d.water_meters)

== Ihre Kosten im #d.tariff
#charges(bill)
#if d.lines.any(line => line.billed_with != none) {
  note[Preisstufen und Tarifvergleich gelten für das ganze Abrechnungsjahr. Für schon abgerechnete Tage ergibt sich
    daraus ein anderer Preis: Wir nehmen den früheren Betrag zurück und berechnen diese Tage neu.]
}
#if d.line_notes != () { note(d.line_notes.join(" ")) }

#if bill.instalments != () {
  block(breakable: bill.instalments.len() > 14, above: 1.7em)[
    == Ihre gezahlten Abschläge
    #instalments(bill)
    #note[Umsatzsteuer dieser Rechnung nach Abzug der Abschläge: #eur(d.remaining_vat).]
  ]
}

#if d.comparison.options.len() > 1 {
  block(breakable: false, above: 1.7em)[
    == Ihr Tarifvergleich
    #listing(
      (1fr, 2fr, auto),
      ("Tarif", "Ergebnis", "Netto"),
      d.comparison.options.map(each => (
        each.tariff,
        given(if each.chosen { strong[berechnet] } else if each.net == none [nicht möglich], each.reason).join(": "),
        if each.net == none [–] else { eur(each.net) },
      )),
      text-columns: 2,
    )
    #if bill.supplied.first_day != year.first_day {
      note[Beträge und Grenzen gelten für alle Ihre Liefertage seit Beginn des Abrechnungsjahres am
        #year.first_day, auch wenn sie schon abgerechnet sind.]
    }
    #if d.comparison.saved != none [
      Mit dem #d.tariff sparen Sie *#eur(d.comparison.saved)* netto gegenüber dem nächstgünstigen Tarif.
    ]
  ]
}

#for change in d.changes [
  == Preisänderung zum #change.valid_from
  #price-change(change)
]
