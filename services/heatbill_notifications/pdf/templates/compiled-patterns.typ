// This file reads no data, so typst compiles its patterns once and not for each document.
#let nonzero-digit = regex("[1-9]")
#let number-and-unit = regex("(\d) (€|kW|ct|GJ|l/h|%|Stück|m\b|m²|m³)")
