// The pages of bill.pdf, each marked as a draft. For a picture, they stand one below the other.
#set document(title: "Entwurf einer Rechnung")
#set text(font: "Source Sans Pro", lang: "de", weight: "bold", fill: rgb("#b3261e"))

#let sheet(number) = block(width: 210mm, height: 297mm, fill: white, {
  image("bill.pdf", page: number, width: 100%, height: 100%, fit: "contain")
  place(top + center, dy: 3mm, text(9pt)[ENTWURF – keine Rechnung, bitte nicht bezahlen])
  place(center + horizon, rotate(-50deg, text(110pt, fill: rgb("#b3261e1c"))[ENTWURF]))
})
#let sheets = range(1, int(sys.inputs.pages) + 1).map(sheet)

#if sys.inputs.form == "png" {
  page(width: 210mm, height: auto, margin: 0mm, fill: luma(228), stack(spacing: 4mm, ..sheets))
} else {
  for sheet in sheets { page("a4", margin: 0mm, sheet) }
}
