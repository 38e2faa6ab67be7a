// This file reads no data, so typst compiles its patterns once and not for each document.
#let _at-least(length) = regex("\S{" + str(length) + ",}")
#let _usual = ("24": _at-least(24), "29": _at-least(29), "33": _at-least(33))

// Lets a line break inside a word that no line would hold.
#let breakable(from, body) = {
  if type(body) == str and body.len() < from { return body }
  let long-word = if str(from) in _usual { _usual.at(str(from)) } else { _at-least(from) }
  show long-word: it => it.text.clusters().chunks(3).map(array.join).join(box())
  body
}
