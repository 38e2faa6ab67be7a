// A bill's water meters. It takes `d.water_meters`.
#import "letter.typ": *
#import "readings.typ": meter-table

#let water-tables(meters) = {
  for meter in meters { meter-table(meter.statement) }
  let real = meters.filter(meter => not meter.is_estimate)
  let used = real.map(meter => meter.registers.map(register => register.source)).flatten()
  if "interpolated" in used or "estimated" in used {
    note[Wo keine Ablesung vorlag, haben wir den Wasserverbrauch gleichmäßig auf die Tage verteilt („errechnet“) oder
      den bisherigen Tagesverbrauch fortgeschrieben („geschätzt“).]
  }
}
