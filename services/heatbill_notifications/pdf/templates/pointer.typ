// Refers to the annex from the top margin of a utility's own first page. It is always this built-in one.
#import "letter.typ": d
#let pointer = context if here().page() == 1 {
  place(top + left, dx: 25mm, dy: 10mm, text(8pt, font: "Source Sans Pro", weight: "semibold", d.pointer))
}
