#let d = json(bytes(sys.inputs.data))
#set text(font: "Source Sans Pro", lang: "de")
#d.utility

#d.customer.name

#d.kind #d.about.at("number", default: "") #d.issued_on
