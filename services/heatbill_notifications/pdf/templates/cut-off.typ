#import "item-tables.typ": *
#let notice = d.about
#let house = if notice.supply_address == none { d.customer } else { notice.supply_address }
#show: letter.with("Androhung der Versorgungseinstellung")

trotz unserer Mahnungen fehlt uns Ihre Zahlung. *Bleibt sie aus, stellen wir die Wärmeversorgung für #house.street,
#house.postcode #house.city (Vertrag #notice.contract_id) ein*, frühestens am *#notice.cut_off_on* und nicht vor Ablauf
von zwei Wochen nach Zugang dieses Schreibens (§~33 Abs.~2 AVBFernwärmeV).

#highlights(("Zu zahlen", eur(d.total), [Der Betrag muss vor dem *#notice.cut_off_on* bei uns eingehen.]))

Wir stellen die Versorgung nicht ein, wenn Sie darlegen, dass die Folgen außer Verhältnis zum Rückstand stehen und
hinreichende Aussicht besteht, dass Sie zahlen. Bitte sprechen Sie uns dann sofort an, auch wegen einer Ratenzahlung.
Nach einer Einstellung liefern wir wieder, sobald der Rückstand und die Kosten der Einstellung und der Wiederaufnahme
bezahlt sind (§~33 Abs.~3 AVBFernwärmeV). Haben Sie inzwischen gezahlt, ist dieses Schreiben erledigt.

#transfer()
#regards

#block(breakable: d.items.len() > 16, above: 1.7em)[
  == Ihre offenen Posten
  #overdue-table(d.items)
]
