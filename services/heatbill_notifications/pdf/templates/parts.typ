// Sections that several documents share.
#import "letter.typ": *
#import "compiled-patterns.typ": number-and-unit
#import "one-line-rows.typ": with-heights

#let totals(of, sign: amount => amount) = (
  ("Nettobetrag", eur(sign(of.net))),
  ..of.vat_totals.map(each => ([Umsatzsteuer #percent(each.percent) auf #eur(sign(each.net))], eur(sign(each.vat)))),
)

#let charges(of, dated: true, sign: amount => amount, total: "Rechnungsbetrag") = {
  let (rows, is-one-line, last) = ((), (true,), none)
  for line in d.lines {
    let span = (if line.first_day == line.last_day { line.first_day } else { days(line) }) + if line.billed_with != none { ": Rücknahme aus Rechnung " + line.billed_with }
    if line.component == "one_off" { span = "Weitere Leistung vom " + span }
    if dated and span != last {
      rows.push(table.cell(colspan: 4, strong(span)))
      is-one-line.push(span.len() < 50)
    }
    last = span
    let steps = line.calculation.replace(number-and-unit, found => found.captures.join("\u{a0}"))
    if line.billed_with != none { steps = "schon berechnet" }
    rows.push((breakable(29, line.label), steps, percent(line.vat_percent), eur(sign(line.net))))
    is-one-line.push(line.label.len() < 18 and steps.clusters().len() < 30)
  }
  for (label, amount) in totals(of, sign: sign) {
    rows.push((table.cell(colspan: 3, label), amount))
    is-one-line.push(true)
  }
  rows.push((
    table.cell(colspan: 3, fill: tint, stroke: none, strong(total)),
    table.cell(fill: tint, stroke: none, strong(eur(sign(of.gross)))),
  ))
  is-one-line.push(true)
  let columns = (if dated { 52mm } else { 1fr }, 1fr, auto, auto)
  with-heights(is-one-line, listing(columns, ("Position", "Berechnung", "USt.", "Netto"), rows, text-columns: 2))
}

// A year's sum from the earlier books is dated on that year's last day, which is not when it was paid.
#let is-taken-over(instalment) = instalment.instalment_id.starts-with("opening/")
#let received(instalment) = if is-taken-over(instalment) {
  "Summe für " + instalment.instalment_id.split("/").at(1)
} else { instalment.paid_on }

#let instalments(bill, sign: amount => amount) = with-heights(true, listing(
  (1fr, 1fr, 1fr, 1fr),
  ("Eingegangen am", "Steuersatz", "Darin Umsatzsteuer", "Betrag"),
  bill.instalments.map(paid => (received(paid), percent(paid.vat_percent), eur(sign(paid.vat)), eur(sign(paid.amount)))),
  total: ("Zusammen", "", eur(sign(bill.prepaid_vat)), eur(sign(bill.prepaid))),
))

#let default-note = if d.customer != none and d.customer.consumer {
  note[Sie kommen spätestens in Verzug, wenn Sie nicht innerhalb von 30 Tagen nach Fälligkeit und Zugang dieser
    Rechnung zahlen (§~286~Abs.~3~BGB).]
}

// `sticky` keeps the last table on one page with what follows it.
#let price-change(change, sticky: false) = {
  let or-dash(value, shown: it => it) = if value == none { "–" } else { shown(value) }
  listing(
    (1fr, auto, auto, auto, auto, auto),
    ("Nettopreis", "Einheit", "Basispreis P0", "Bisher", "Neu", "Änderung"),
    change.moves.map(move => (
      move.label + if move.new != move.computed { " (die Klausel erlaubt " + move.computed + ")" },
      move.unit, or-dash(move.base), move.old, strong(move.new), or-dash(move.percent, shown: it => percent(signed(it))),
    )),
    text-columns: 2,
  )
  for clause in change.clauses {
    block(breakable: false, text(9pt)[
      *#clause.label* = #clause.formula#if clause.factor != none [; Faktor #clause.factor] \
      Brennstoffgewicht: #percent(clause.fuel_weight_percent).
      #if clause.fuel_share_percent != none [
        Anteil der Brennstoffkosten an der Änderung#if clause.fuel_share_since_base [ seit dem Basispreis]:
        *#percent(clause.fuel_share_percent)* (§~24 Abs.~4 AVBFernwärmeV).
      ]
    ])
  }
  if change.indices != () {
    block(sticky: sticky, breakable: change.indices.len() > 15, listing(
      (auto, 1fr, auto, auto, auto),
      ("Index", "Bezeichnung", "Zeitraum", "Mittelwert", "Basiswert"),
      change.indices.map(index => (
        index.symbol, (index.name + if index.fuel { " (Brennstoff)" }, ..index.notes).join("; "),
        index.window, index.mean, or-dash(index.base),
      )),
      text-columns: 3,
    ))
  }
}

#let chart(data) = block(breakable: false, {
  let (pale, compared, few) = (rgb("#a9bccb"), data.compared_months != "0", data.months.len() < 4)
  let bar(of, fill) = if of != none {
    box(rect(width: if few { 14mm } else { 4.4mm }, height: 0.2mm + of.height * 30mm, fill: fill))
  }
  let key(fill, label) = align(left)[#box(square(size: 2mm, fill: fill))#h(1mm)#label]
  let row(label, cell) = (label, ..data.months.map(cell))
  let size = if few { 9pt } else { 7.5pt }
  let tallest = calc.max(0, ..for month in data.months { for bar in (month.now, month.before) { if bar != none { (bar.height,) } } })
  set text(size)
  grid(
    columns: (auto, ..data.months.map(_ => if few { 40mm } else { 1fr })), align: center + bottom, inset: (y: 1mm),
    rows: (2.2mm + tallest * 30mm, auto, 2mm + calc.max(2mm, 0.66 * size)), // given, so that their cells are not measured
    ..row([], month => bar(month.before, pale) + bar(month.now, accent)),
    grid.hline(stroke: 0.3pt + muted),
    ..row(align(left)[kWh], month => if few [#month.name #month.year] else [
      #month.name.clusters().slice(0, 3).join() #month.year.slice(2)
    ]),
    ..row(key(accent)[Aktuell], month => strong(month.now.kwh)),
    ..if compared { row(key(pale)[Vorjahr], month => if month.before == none [–] else { month.before.kwh }) },
  )
  set text(9pt)
  if compared [
    #if data.compared_months == "1" [Im verglichenen Monat] else [In den #data.compared_months verglichenen Monaten]:
    #if data.adjusted [bereinigt ]#kwh(data.now_kwh), im Vorjahr #kwh(data.before_kwh)#if data.change_percent != none [
      (#percent(signed(data.change_percent)))].
  ] else if data.given_year != none {
    let year(label, amount, width, fill) = (label, rect(width: 0.2mm + width * 90mm, height: 3mm, fill: fill), kwh(amount))
    let given = data.given_year
    grid(
      columns: (auto, 1fr, auto), align: (left + horizon, left + horizon, right + horizon), gutter: 2mm,
      ..year([In diesem Zeitraum], given.now_kwh, given.now_width, accent),
      ..year([Ihr Verbrauch im Jahr #given.year], given.kwh, given.width, pale),
    )
    if data.adjusted [Diese beiden Summen sind nicht bereinigt; das Folgende gilt für die Monate. ]
  } else [Für denselben Zeitraum des Vorjahres liegen uns keine vergleichbaren Werte vor. ]
  if data.adjusted [
    Die Werte sind witterungsbereinigt: Heizmonate sind mit Gradtagzahlen auf ein durchschnittliches Jahr umgerechnet.
    Sie weichen deshalb vom gemessenen Verbrauch ab.
  ] else [Die Werte sind nicht witterungsbereinigt, weil uns die Gradtagzahlen dafür nicht vorliegen.]
})
