// A meter's real readings and computed registers (§ 33 Abs. 3 MessEG). It takes a meter's `statement`.
#import "letter.typ": *
#import "one-line-rows.typ": with-heights

#let meter-table(statement) = {
  // Real readings stand out only where there is something else.
  let is-mixed = statement.rows.any(row => not row.is_read)
  with-heights(statement.rows.map(row => row.how.len() < 30), listing(
    (1fr, auto, 30mm, 34mm),
    (statement.title, "Ermittlung", "Stand in " + statement.unit, "Verbrauch in " + statement.unit),
    statement.rows.map(row => {
      let shown = if row.is_read and is-mixed { strong } else { it => it }
      (shown(row.day), box(inset: (right: 12mm), shown(row.how)), shown(row.count), [#row.used])
    }),
    text-columns: 2,
    total: ("Zusammen", "", "", statement.used),
  ))
  if statement.notes != () { note(statement.notes.join(linebreak())) }
}
