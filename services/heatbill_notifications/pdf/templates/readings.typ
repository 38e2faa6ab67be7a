// A meter's real readings and computed registers (§ 33 Abs. 3 MessEG). It takes a meter's `statement`.
#import "letter.typ": *
#import "one-line-rows.typ": with-heights

#let meter-table(statement) = {
  // Real readings stand out only where there is something else.
  let is-mixed = statement.rows.any(row => not row.is_read)
  let (cells, is-one-line) = ((), ())
  for row in statement.rows {
    let (day, how, count) = (row.day, row.how, row.count)
    if row.is_read and is-mixed { (day, how, count) = (day, how, count).map(strong) }
    cells += (day, box(inset: (right: 12mm), how), count, [#row.used])
    is-one-line.push(row.how.len() < 30)
  }
  let has-room = statement.title.len() < 20 and false not in is-one-line // A long `how` narrows the title's column.
  with-heights((has-room, ..is-one-line, true), listing(
    (1fr, auto, 30mm, 34mm),
    (statement.title, "Ermittlung", "Stand in " + statement.unit, "Verbrauch in " + statement.unit),
    cells,
    text-columns: 2,
    total: ("Zusammen", "", "", statement.used),
  ))
  if statement.notes != () { note(statement.notes.join(linebreak())) }
}
