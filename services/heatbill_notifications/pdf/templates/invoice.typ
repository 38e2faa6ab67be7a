#import "parts.typ": *
#import "account.typ": *
#import "plan-invoice.typ": plan-section
#let bill = d.about
#let name = (period: "Wärmerechnung", interim: "Zwischenrechnung", move_out: "Schlussrechnung").at(bill.occasion)
#let has-plan = not zero(bill.instalments_per_year)
#show: letter.with(name + " " + bill.number, facts: given(
  ("Rechnungsnummer", bill.number),
  if bill.replaces != none { ("Ersetzt Rechnung", bill.replaces) },
  if d.customer.leitweg_id != none { ("Leitweg-ID", d.customer.leitweg_id) },
))

vom #days(bill.supplied) haben wir Ihnen *#kwh(bill.consumption_kwh)* Fernwärme geliefert.
#if bill.estimated [Der Verbrauch ist *geschätzt*; wie, steht bei den Zählerständen.]
#if bill.occasion == "move_out" [Damit endet Ihre Belieferung.#if has-plan [ Weitere Abschläge zahlen Sie nicht.]]
#if bill.occasion == "interim" [Die übrigen Tage des Abrechnungsjahres rechnen wir später ab.]
#if d.lines.any(line => line.billed_with != none) [
  Der Betrag enthält auch eine Preiskorrektur für schon abgerechnete Tage. Deren Rechnung bleibt gültig.
]
#let extras = d.lines.filter(line => line.component == "one_off").map(line => line.label)
#if extras.len() == 1 [Wir berechnen außerdem: #extras.first().] else if extras != () [
  Wir berechnen außerdem #extras.len() weitere Leistungen.
]
#if bill.deduction == "remainder" [
  Dies ist eine *Restrechnung*: Ihre gezahlten Abschläge sind netto abgezogen, und die Umsatzsteuer gilt nur für den Rest.
]
#if bill.replaces != none [Diese Rechnung ersetzt die stornierte Rechnung #bill.replaces.]
#if pay.lacks_account [
  Was Sie darauf gezahlt oder daraus erhalten haben, verrechnen wir; es ist im Betrag unten noch nicht berücksichtigt.
]

#highlights(..given(
  amount-due(due-on: bill.due_on),
  if bill.next_instalment != none {
    ("Ihr neuer Abschlag (mit Umsatzsteuer)", eur(bill.next_instalment), [
      #bill.instalments_per_year;-mal im Jahr#if bill.first_instalment_on != none [, erstmals am
        *#bill.first_instalment_on*]#if d.plan != none [. Alle Termine stehen im Abschlagsplan.]
    ])
  } else if has-plan and (bill.occasion == "interim" or (bill.replaces != none and bill.occasion != "move_out")) {
    ("Ihr Abschlag", "unverändert", "Diese Rechnung ändert Ihren Abschlagsplan nicht.")
  },
))

#account-sums(totals(bill) + given(
  (strong[Rechnungsbetrag], strong(eur(bill.gross))),
  if bill.instalments != () {
    ([Ihre gezahlten Abschläge (darin #eur(bill.prepaid_vat) Umsatzsteuer)], eur(minus(bill.prepaid)))
  },
))

#transfer()
#if is-owed { default-note }

Auf den nächsten Seiten können Sie jede Zahl nachrechnen.
#regards
#pagebreak(weak: true)
#account-list
#include "invoice-details.typ"
#plan-section()
#include "invoice-notices.typ"
