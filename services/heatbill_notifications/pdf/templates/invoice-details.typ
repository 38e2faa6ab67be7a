// How the bill's amount came about.
#import "parts.typ": *
#import "one-line-rows.typ": with-heights
#import "readings.typ": meter-table
#import "water-meters.typ": water-tables
#let bill = d.about
#let year = if bill.billing_year == none { bill.period } else { bill.billing_year }
#let meanings = (
  interpolated: ("errechnet", [Für diesen Tag gab es keine Ablesung. Der Stand ist aus den Ablesungen davor und danach
    nach Jahreszeit ermittelt.]),
  estimated: ("geschätzt", [Es lag keine Ablesung vor. Wir haben Ihren bisherigen Verbrauch nach Jahreszeit
    fortgeschrieben. Bitte nennen Sie uns Ihren Zählerstand.]),
  billed: ("wie zuletzt abgerechnet", [Mit diesem Stand endete Ihre vorige Rechnung. So wird keine Kilowattstunde doppelt
    berechnet.]),
)
#let sources(meters) = meters.filter(meter => not meter.is_estimate).map(meter => meter.registers).flatten().map(register => register.source)
#let used-sources = sources(d.meters)

== Ihre Zählerstände
#for meter in d.meters { meter-table(meter.statement) }
#note[
  Ein Stand ohne Uhrzeit gilt für das Ende des Tages.
  #for (source, (word, meaning)) in meanings {
    if source in used-sources [*„#word“:* #meaning ]
  }
  #if sources(d.meters.filter(meter => meter.role != "pool")).any(source => source in ("interpolated", "estimated")) [
    Übliche Anteile am Jahresverbrauch in ‰, gleichmäßig auf die Tage des Monats verteilt:
    #d.month_weights.map(((month, weight)) => month + "\u{a0}" + weight).join(", ").
  ]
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
    #let is-short(option) = option.tariff.len() < 24 and (option.reason == none or option.reason.len() < 36)
    #with-heights(d.comparison.options.all(is-short), listing(
      (1fr, 2fr, auto),
      ("Tarif", "Ergebnis", "Netto"),
      d.comparison.options.map(each => (
        each.tariff,
        given(if each.chosen { strong[berechnet] } else if each.net == none [nicht möglich], each.reason).join(": "),
        if each.net == none [–] else { eur(each.net) },
      )),
      text-columns: 2,
    ))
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
