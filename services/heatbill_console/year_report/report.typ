// A year's report. Every text arrives worded, and a chart's bars arrive placed, in percent.
#let d = json(bytes(sys.inputs.data))
#let (accent, tint, muted) = (rgb("#14507a"), rgb("#eaf1f6"), luma(85))
#let colours = ("#14507a", "#a9bccb", "#c8481b", "#dda032", "#3d8b68", "#7d6b9e").map(rgb)

#set document(title: d.title, author: d.utility)
#set text(8.5pt, font: "Source Sans Pro", lang: d.language, ligatures: false, number-width: "tabular")
#set par(leading: 0.45em, spacing: 0.8em)
#set strong(delta: 200)
#set page("a4", margin: (x: 16mm, top: 14mm, bottom: 17mm), footer: context text(7.5pt, fill: muted)[
  #d.utility · #d.title #h(1fr) #counter(page).display("1 / 1", both: true)
])
#show heading: set text(fill: accent, weight: "semibold")
#show heading.where(level: 1): set text(18pt)
#show heading.where(level: 2): set text(11pt)

#let figures(of, width: auto) = table(
  columns: (1fr, ..of.titles.slice(1).map(_ => width)),
  align: (x, _) => bottom + if x == 0 { left } else { right },
  stroke: (_, y) => (bottom: if y == 0 { 0.6pt + accent } else { 0.3pt + luma(205) }),
  inset: (x: 3.5pt, y: 2.8pt),
  table.header(..of.titles.map(title => text(fill: accent, strong(title)))),
  ..of.rows.flatten(),
  ..if of.total != none { of.total.map(cell => table.cell(fill: tint, stroke: none, strong(cell))) },
)

#let chart(of) = {
  set text(7pt, fill: muted)
  let plot = box(width: 100%, height: 24mm, {
    for (y, label) in of.ticks {
      place(dy: y * 1%, line(length: 100%, stroke: 0.3pt + luma(215)))
      place(dx: -21mm, dy: y * 1% - 0.8mm, box(width: 20mm, align(right, label)))
    }
    for bar in of.bars {
      let size = (width: bar.width * 1%, height: bar.height * 1%)
      place(dx: bar.x * 1%, dy: bar.y * 1%, rect(..size, fill: colours.at(bar.series)))
    }
  })
  let months = grid(columns: (1fr,) * 12, align: center, ..of.table.rows.map(row => row.first()))
  let keys = of.series.zip(colours).map(((name, colour)) => [
    #box(square(size: 1.8mm, fill: colour))~#name#h(2mm)
  ])
  pad(left: 13mm, top: 1mm, stack(spacing: 1.5mm, plot, months, align(center)[#keys.join() (#of.unit)]))
}

#let section(of) = {
  heading(level: 2, of.title)
  for warning in of.warnings { block(width: 100%, fill: rgb("#fcf0d4"), inset: 1.5mm, warning) }
  if of.chart != none { chart(of.chart) }
  if of.table != none { figures(of.table) }
  for note in of.notes { block(above: 0.7em, text(7.5pt, fill: muted, note)) }
}

#text(11pt, fill: muted, d.utility)
#block(above: 3mm, below: 4mm, heading(d.title))

#grid(
  columns: d.highlights.map(_ => 1fr), column-gutter: 2mm, fill: tint, inset: 2.4mm,
  ..d.highlights.map(((label, value, remark)) => stack(
    spacing: 2mm,
    label,
    text(if value.clusters().len() > 14 { 10pt } else { 12.5pt }, fill: accent, weight: "bold", value),
    text(7.5pt, fill: muted, remark),
  )),
)

// Two abreast. The last is a wide table, and has the page's width.
#for pair in d.sections.chunks(2) {
  block(above: 5mm, breakable: pair.any(of => of.table != none and of.table.rows.len() > 15), grid(
    columns: pair.map(_ => 1fr), column-gutter: 8mm, ..pair.map(section),
  ))
}

#let charted = d.sections.filter(of => of.chart != none)
#if charted != () {
  block(above: 10mm, sticky: true, heading(d.annex))
  for of in charted {
    block(above: 5mm, breakable: false, heading(level: 2, of.title) + figures(of.chart.table, width: 2fr))
  }
}
