// What every document shares: the data, the page after DIN 5008 form B, and a few building blocks.
// Numbers and days arrive as German text, such as "−1.234,50" and "31.12.2025".
//
// Typst reuses what it has laid out for an earlier document only under the same styles. So no `set` or `show` rule
// that covers the body may hold anything that differs between documents, not even inside a function.
#import "long-words.typ": breakable
#import "compiled-patterns.typ": nonzero-digit
#import "one-line-rows.typ": with-heights

#let _among-own-templates = "data" in sys.inputs
#let d = json(if _among-own-templates { bytes(sys.inputs.data) } else { "/data.json" })
#let head = d.utility.letterhead
#let accent = rgb("#14507a")
#let tint = rgb("#eaf1f6")
#let muted = luma(85)

#let eur(amount) = amount + "\u{a0}€"
#let kwh(amount) = amount + "\u{a0}kWh"
#let percent(amount) = amount + "\u{a0}%"
#let zero(amount) = amount.match(nonzero-digit) == none
#let negative(amount) = amount.starts-with("−")
#let minus(amount) = if zero(amount) { amount } else if negative(amount) { amount.trim("−") } else { "−" + amount }
#let signed(amount) = if zero(amount) or negative(amount) { amount } else { "+" + amount }
#let days(span) = span.first_day + " bis " + span.last_day
#let note(body) = block(text(8.5pt, fill: muted, body))
#let given(..items) = items.pos().filter(each => each != none)

// Shrinks the text until it fits. What `is-short` is not measured, which takes as long as setting it.
#let fitted(width, height, size, body, is-short: false) = {
  let at(size) = block(width: width, text(size, breakable(24, body)))
  if is-short and not _among-own-templates { return at(size) }
  context {
    let size = size
    while size > 2pt and measure(at(size)).height > height { size *= 0.9 }
    at(size)
  }
}

// How many lines the texts may take, if a line surely holds `letters` of them. Of content, that is not known.
#let _most-lines(texts, letters) = {
  let lines = 0
  for entry in texts { lines += if type(entry) == str { calc.ceil(entry.len() / letters) } else { float.inf } }
  lines
}

// The first `text-columns` are aligned left, the others right. Totals are set in bold.
#let listing(columns, header, rows, text-columns: 1, total: none) = {
  let count = if type(columns) == array { columns.len() } else if type(columns) == int { columns } else { 1 }
  set text(9pt)
  table(
    columns: columns,
    align: for x in range(count) { (if x < text-columns { left } else { right },) },
    stroke: (x: none, top: none, bottom: 0.3pt + luma(205)),
    inset: (x: 4pt, y: 3.6pt),
    ..given(if header != none {
      table.header(..header.map(title => text(fill: accent, strong(title))), table.hline(stroke: 0.6pt + accent))
    }),
    ..rows.flatten(),
    ..if total != none { total.map(each => table.cell(fill: tint, stroke: none, strong(each))) },
  )
}

#let sums(rows, total: none) = listing((1fr, auto), none, rows, total: total)

// The few figures that matter, each as (label, figure, remark).
#let highlights(..items) = grid(
  columns: items.pos().map(_ => 1fr), column-gutter: 3mm, fill: tint, inset: 3.5mm,
  ..items.pos().map(((label, figure, remark)) => stack(
    spacing: 2.4mm, label, text(17pt, fill: accent, weight: "bold", figure), text(9pt, remark),
  )),
)

#let transfer() = if d.transfer != none {
  let (bank, code) = (d.utility.bank, d.transfer.girocode)
  let account = if bank != none {
    given(("Empfänger", d.utility.name), ("IBAN", bank.iban), if bank.bic != none { ("BIC", bank.bic) })
  }
  let rows = account + given(
    if d.transfer.amount != none { ("Betrag", eur(d.transfer.amount)) }, ("Verwendungszweck", d.transfer.reference),
  )
  block(breakable: false, grid(
    columns: (1fr, auto), column-gutter: 4mm, align: horizon,
    with-heights(
      (true, ..rows.map(((_, value)) => value.len() < 45)),
      listing((auto, 1fr), ("Ihre Überweisung", ""), rows, text-columns: 2),
    ),
    if code != none {
      align(center, stack(
        image(bytes(code), width: 29mm, alt: "GiroCode"), text(7.5pt, fill: muted)[GiroCode für Ihre Bank-App],
      ))
    },
  ))
}

#let regards = block(breakable: false, above: 1.4em)[Mit freundlichen Grüßen \ #d.utility.name]

#let footer = {
  let bank = d.utility.bank
  let labelled(label, value) = if value != none { label + " " + value }
  let columns = (
    (d.utility.name, head.street, head.postcode + " " + head.city),
    given("Telefon " + head.phone, head.email, head.website),
    given(labelled("USt-IdNr.", head.vat_id), labelled("Steuernummer", head.tax_number), head.register_entry),
  ) + given(if bank != none { given("Bankverbindung", bank.iban, labelled("BIC", bank.bic)) })
  set text(fill: muted)
  set par(leading: 0.45em)
  stack(spacing: 2mm, line(length: 100%, stroke: 0.3pt + muted), grid(
    columns: columns.len(), column-gutter: 2mm,
    ..columns.map(lines => fitted(167mm / columns.len() - 2mm, 14mm, 7.5pt, lines.join(linebreak()))),
  ))
}

#let first-page(facts) = {
  let at(x, y, body) = place(top + left, dx: x - 25mm, dy: y - 22mm, body)
  let name = text(fill: accent, weight: "bold", d.utility.name)
  at(25mm, 18mm, fitted(if d.logo == none { 165mm } else { 95mm }, 20mm, 16pt, name))
  if d.logo != none { at(125mm, 12mm, box(width: 65mm, align(right, image(d.logo, height: 22mm, fit: "contain")))) }
  // The window shows 20 to 105 mm from the left, and 45 to 90 mm from the top.
  let sender = (d.utility.name, head.street, head.postcode + " " + head.city).join(" · ")
  at(25mm, 47mm, box(height: 13mm, align(bottom, fitted(78mm, 12mm, 7pt, text(fill: muted, sender)))))
  if d.address != () {
    at(25mm, 64mm, fitted(78mm, 25mm, 10.5pt, d.address.join(linebreak()), is-short: _most-lines(d.address, 26) <= 5))
  }
  let house = d.supply_address
  let rows = facts + given(
    if d.customer_number != none { ("Kundennummer", d.customer_number) },
    if d.contract_ids.len() == 1 { ("Vertrag", d.contract_ids.first()) },
    if house != none { ("Lieferstelle", house.street, house.postcode + " " + house.city) },
    ("Datum", d.issued_on),
    ("Telefon", head.phone),
  )
  let is-short = _most-lines(rows.map(row => row.slice(1)).flatten(), 16) <= 9
  at(125mm, 50mm, fitted(65mm, 42mm, 9pt, is-short: is-short, grid(
    columns: (30mm, 1fr), row-gutter: 0.7em,
    ..for (label, ..lines) in rows { (text(fill: muted, label), lines.join(linebreak())) },
  )))
  v(76mm)
}

// The look of every page.
#let stationery(title, body) = {
  set text(10pt, font: "Source Sans Pro", lang: "de", region: "DE", ligatures: false, number-width: "tabular")
  set par(leading: 0.55em, spacing: 1.2em)
  set strong(delta: 200)
  show heading: set text(fill: accent, weight: "semibold")
  show heading: set block(above: 1.5em, below: 0.9em)
  show heading.where(level: 1): set text(15pt)
  show heading.where(level: 1): set block(below: 6mm)
  show heading.where(level: 2): set text(11.5pt)
  set page(
    "a4",
    margin: (left: 25mm, right: 20mm, top: 22mm, bottom: 28mm),
    footer-descent: 5mm,
    footer: footer,
    header: context {
      let (number, count) = (here().page(), counter(page).final().first())
      if number > 1 {
        let title = query(<running-title>).filter(mark => mark.location().page() <= number).last().value
        text(8pt, fill: muted)[#title #h(1fr) Seite #number von #count]
      }
    },
    background: {
      for y in (105mm, 148.5mm, 210mm) { place(top + left, dx: 5mm, dy: y, line(length: 4mm, stroke: 0.3pt + muted)) }
      if d.utility.sample {
        place(top + center, dy: 7mm, text(9pt, fill: rgb("#b3261e"), weight: "bold")[MUSTER – kein gültiges Dokument])
      }
    },
  )
  [#metadata(title)<running-title>]
  body
}

#let letter(title, facts: (), body) = {
  { set document(title: title, author: d.utility.name); [] }
  set document(title: title, author: d.utility.name) if _among-own-templates // which may ask for `document.title`
  show: stationery.with(title)
  first-page(facts)
  breakable(33, {
    heading(title)
    d.greeting
    parbreak()
    body
  })
}
