#import "letter.typ": *
#import "plan-invoice.typ": plan-table
#let plan = d.about
#show: letter.with("Ihr Abschlagsplan", facts: if d.plan == none { () } else {
  given(
    ("Rechnungsnummer", d.plan.number),
    if d.customer.leitweg_id != none { ("Leitweg-ID", d.customer.leitweg_id) },
  )
})

#if plan.due_on == () [
  für Ihren Vertrag #plan.contract_id werden bis zur nächsten Rechnung keine weiteren Abschläge fällig.
] else [
  für Ihre Fernwärme zahlen Sie Abschläge, die wir auf die nächste Rechnung anrechnen. Bis dahin gilt dieser Plan.
  #if plan.vat_changed [Sie erhalten ihn neu, weil sich der Umsatzsteuersatz ändert. Ihr Abschlag bleibt gleich.]

  #highlights(
    ("Ihr Abschlag", eur(plan.amount), [#plan.per_year;-mal im Jahr, mit Umsatzsteuer]),
    ("Erstmals fällig am", plan.due_on.first(), []),
  )
  #if d.plan != none { plan-table() } else { listing((1fr,) * 4, ("Fällig am", "", "", ""), plan.due_on, text-columns: 4) }

  #if plan.mandate != none [
    Wir ziehen die Abschläge per Lastschrift ein (Mandat #plan.mandate.mandate_id). Sie brauchen nichts zu tun.
  ] else [
    Haben Sie uns ein Lastschriftmandat erteilt, brauchen Sie nichts zu tun. Sonst richten Sie am besten einen
    Dauerauftrag ein.
    #transfer()
  ]
]
#regards
