// Typst lays out each cell twice, first to find its row's height. That is spared where a row is known to be one line.
#let _line = 0.66em + 2 * 3.6pt // a capital of Source Sans Pro, and the inset of `listing`

// For a `listing`. `is-one-line` has an entry for each row, with the header and the total, or is one answer for all.
#let with-heights(is-one-line, listing) = {
  let heights = for is-known in (is-one-line,).flatten() { (if is-known { _line } else { auto },) }
  set table(rows: heights) if "data" not in sys.inputs // Own templates may have another font or inset.
  listing
}
