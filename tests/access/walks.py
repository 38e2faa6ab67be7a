"""Walks that together make every change that the API offers."""

from datetime import datetime

import pyotp

from heatbill_contracts.receivables import Payment, PaymentReceived
from heatbill_contracts.values import BERLIN
from heatbill_receivables import payments
from heatbill_utility import ReceivablesRules
from heatbill_utility.mail import MailSettings
from tests.access import doors
from tests.customers.people import IBAN
from tests.delivery.post import deliver
from tests.dwd_files import month_file
from tests.network import closing
from tests.receivables.bank_files import camt
from tests.receivables.office import CUSTOMER_IBAN, Office
from tests.receivables.status_files import pain002
from tests.samples import CASES, HEADERS, PLAIN_SHEET, contract
from tests.settings import examples

PERSON = {"name": "Eva Bau", "street": "Weg 1", "postcode": "82049", "city": "Pullach", "consumer": True}
CONTRACT = PERSON | {"contract_id": "c", "price_sheet": "plain", "capacity_kw": 15, "starts_on": "2026-01-01"}
YEAR = {"valid_from": "2024-01-01", "valid_to": "2024-12-31"}
PRICES = {"capacity": [{"price": 1, "unit": "EUR/year"}], "energy": [{"price": 1, "unit": "EUR/MWh"}]}
WHY = {"reason": "why"}
OF_A = WHY | {"contract_id": "a", "day": "2026-01-20"}


def payment(payment_id, **more):
    return {"payment_id": payment_id, "paid_on": "2026-01-15", "amount": "10.00"} | more


def set_for_now(do, **sections):
    do.network.database.utility = do.network.database.utility.model_copy(update=sections)


async def a_year(do):
    for part in (access, tariffs, customers_and_meters, receivables, billing_and_documents, holders, settings):
        await part(do)


async def untidy_money(do):
    await Office(do.network).start_on("2026-03-01")
    for part in (dunning, one_offs, refunds, privacy):
        await part(do)


async def a_first_afternoon(do):
    for part in (second_factor, taking_over, customers_requests, looking_first):
        await part(do)


async def access(do):
    await do("POST keys", {"name": "k", "role": "gateway"})
    await do("DELETE keys/{name}", None, "k")
    invited = await do("POST users/invitations", {"name": "ida", "role": "clerk"})
    chosen = {"password": doors.PASSWORD}
    session = await do("PUT password", chosen, headers=doors.bearer(invited["invitation"]), who="ida")
    await do("DELETE sessions/current", headers=doors.bearer(session["token"]), who="ida")
    await do("PUT users", {"name": "ida", "role": "admin"})
    await do("DELETE users/{name}", None, "ida")
    await do("POST sessions", headers=await doors.link(do.network, "a"), who="customer:a")
    await do("DELETE sessions", contract_id="a")


async def tariffs(do):
    await do("POST sheets", {"id": "second", "name": "Second", "versions": [YEAR | PRICES]})
    await do("POST sheet-files", PLAIN_SHEET.replace("plain", "third"))
    await do("DELETE sheets/{sheet_id}/{valid_from}", None, "third", "2026-01-01", reason="why")
    await do("POST network-years", {"year": 2030, "co2_eur_per_t": "80"})
    await do("POST degree-day-files", month_file(2024, 1), station="44")
    await do("POST vat-rates", {"valid_from": "2030-01-01", "percent": "20"})
    await do("POST base-rates", {"valid_from": "2030-01-01", "percent": "1.00"})
    await do("POST indices", [{"series": "X", "period": "2025-01", "value": "100", "base_year": 2015}])
    await do("POST chain-factors", {"series": "HEL", "from_base_year": 2005, "to_base_year": 2010, "factor": "0.9"})
    await do("POST index-files", (CASES / "indices" / "pullach.csv").read_bytes())
    [(number,)] = await do.network.sql("SELECT max(number) FROM tariffs.proposals")
    await do("POST proposals/{number}/publish", {"by": "Ida"}, number)
    order = {"price_sheet": "pullach", "kw": 15}
    sale = {"quote_id": "Q", "contract_id": "z", "customer": PERSON, "signed_on": "2021-03-01", "order": order}
    await do("POST quotes", sale)


async def customers_and_meters(do):
    await do("POST contracts", [CONTRACT])
    await do("PUT contracts/{contract_id}", CONTRACT | {"meters": [{"meter_id": "m-c"}]}, "c", revision=1)
    await do("POST contract-files", f"{HEADERS['contracts']}\n{contract('d')}\n")
    exchange = {"contract_id": "c", "old_meter_id": "m-c", "new_meter_id": "n", "day": "2026-02-01"}
    await do("POST meter-exchanges", exchange)
    await do("POST move-outs", {"contract_id": "c", "last_day": "2026-03-31"})
    await do("POST readings", {"meter_id": "m-d", "read_at": "2024-12-31", "value": 0, "unit": "kWh"})
    await do("POST readings/files", "meter_id,read_at,value,unit\nm-d,2025-06-30,5,kWh\nm-d,2025-12-31,9,kWh\n")
    verdict = WHY | {"meter_id": "m-d", "read_at": "2025-06-30", "verdict": "rejected"}
    await do("POST readings/verdicts", verdict)
    await do(
        "PUT readings/mappings/{name}",
        {"columns": {"meter_id": "Nr", "read_at": "T", "value": "W"}, "unit": "kWh"},
        "own",
    )
    own = {"meter_id": "m-d", "day": str(datetime.now(BERLIN).date()), "value": 10, "unit": "kWh"}
    await do("POST me/readings", own, headers=await doors.customer(do.network, "d"), who="customer:d")


async def receivables(do):
    await do("POST collections", {"day": "2026-01-13", "collect_on": "2026-01-31"})
    await do("POST collections/{collection_id}/cancel", WHY, "HB-20260113-1")
    await do("POST collections", {"day": "2026-01-13", "collect_on": "2026-01-31"})
    await do("POST collections/{collection_id}/confirm", None, "HB-20260113-2")
    await do("POST collection-reports", pain002("HB-20260113-2", [("HB-20260113-2-1", "RJCT", "MD01")]).decode())
    await do("POST blocked-mandates/lift", WHY | {"customer_id": "b", "mandate_id": "M-b"})
    await do("POST payments", [payment("p1"), payment("p2", amount="11.00")])
    await do("POST payments/assign", {"payment_id": "p1", "contract_id": "a"})
    await do("POST payments/ignore", WHY | {"payment_id": "p2"})
    await do("POST payments/return", WHY | {"payment_id": "p1", "day": "2026-01-16"})
    await do("POST decisions", OF_A | {"action": "dispute", "item": "2026-0000001"})
    await do("POST payment-files", "contract_id,paid_on,amount\nd,2026-01-17,5000.00\n")
    await do("POST refunds", OF_A | {"contract_id": "d", "amount": "1.00"})
    await do("POST instalment-plans", OF_A | {"amount": "50.00"})
    await do("POST bank-files", camt([{"day": "2026-01-19", "amount": "12.34"}]))
    await do("POST calendar", {"until": "2026-01-21"})
    assert (await do("POST accounting/exports", {"month": "2026-01"}))["number"] == 1  # The dry run took none.
    await do("POST accounting/locks", {"month": "2025-11"})
    await do("POST unbilled/{year}", None, "2025")


async def billing_and_documents(do):
    network = do.network
    await do("POST runs", closing(issued_on="2026-01-22").model_dump(mode="json"))
    await do("POST single-bills", {"contract_id": "d", "through": "2026-01-20", "issued_on": "2026-01-22"})
    await do("POST readings/files", f"{HEADERS['readings']}\nm-a,2025-12-31,9000,kWh,yes\n")
    await do("POST corrections/dismiss", WHY | {"number": "2026-0000001"})
    await do("POST reversals", WHY | {"numbers": ["2026-0000002"], "issued_on": "2026-01-22"})
    await network.sql("DELETE FROM notifications.messages WHERE message_id <> 'invoice-2026-0000001'")
    await deliver(network)
    await do("POST print-batches")
    await do("POST documents/retry", {"message_ids": ["invoice-2026-0000001"]})
    await network.sql("UPDATE notifications.messages SET state = 'to_mail', next_try_at = now() + interval '1 hour'")
    await do("POST documents/send")
    await network.publish("payment.received", b"nonsense", b"more nonsense")
    first, second = [each.letter_id for each in await network.dead_letters()]
    await do("DELETE dead-letters/{letter_id}", None, first)
    mended = PaymentReceived(**payment("p3", contract_id="a")).encode().hex()
    await network.sql(f"UPDATE receivables.dead_letters SET message = decode('{mended}', 'hex')")
    await do("POST dead-letters/{letter_id}/replay", None, second)


async def holders(do):
    mandate = {"mandate_id": "M-K", "iban": IBAN, "signed_on": "2026-01-01"}
    await do("POST gatherings", {"customer_id": "K", "contract_ids": ["c"]})
    await do("PUT customers/{customer_id}", PERSON | {"customer_id": "K", "mandates": [mandate]}, "K", revision=1)
    await do("POST mandate-assignments", {"customer_id": "K", "mandate_id": "M-K"})
    heir = {"reason": "inheritance", "last_day": "2026-01-31", "customer_id": "K", "mandate": "end"}
    await do("POST holder-changes", heir | {"contract_id": "d"})


async def settings(do):
    await do("PATCH settings", {"values": examples.LOGIN})
    await do(
        "POST settings/guide/{step}", {"values": {"name": "Wärme eG", "letterhead": examples.LETTERHEAD}}, "utility"
    )
    await do("PUT settings/logo", examples.svg())
    await do("DELETE settings/logo")
    await do("PUT settings/mail-password", {"password": examples.PASSWORD})
    await do("DELETE settings/mail-password")
    assert examples.PASSWORD not in str(await doors.dump(do.network))


async def dunning(do):
    office, of_a = Office(do.network), {"customer_id": "a"}
    await do("POST dunning/stops", WHY | of_a)
    await do("POST dunning/stops/lift", of_a)
    set_for_now(do, receivables=ReceivablesRules(approve_reminders=True))
    await office.live_until("2026-03-01")
    await do("POST dunning/approvals", {})
    for day in ("2026-03-02", "2026-03-03"):
        await office.live_until(day)
        await do("POST dunning/reminders", of_a)
    await do("POST dunning/cut-off-notices", of_a)
    await do("POST dunning/agreements", WHY | of_a | {"first_due_on": "2026-04-01", "parts": 3})
    await do("POST dunning/agreements/end", of_a)


async def one_offs(do):
    today, repair = {"issued_on": "2026-03-04"}, [{"text": "Reparatur", "price": "100.00"}]
    await do("POST charges", today | {"contract_id": "a", "lines": repair, "on_next_bill": True})
    [(line_id,)] = await do.network.sql("SELECT line_id FROM billing.waiting_lines")
    await do("DELETE waiting-lines/{line_id}", None, line_id)
    await do("POST credit-notes", today | {"number": "2026-0000001", "lines": [{"text": "Kulanz", "net": "10.00"}]})
    december = {"contract_id": "a", "meter_id": "m-a", "first_day": "2025-12-01"}
    await do("POST estimates", WHY | december | {"last_day": "2025-12-31"})
    await do("POST estimates/withdrawals", december)


async def refunds(do):
    office, columns = Office(do.network), {"booked_on": "Tag", "amount": "Betrag", "reference": "Text"}
    await do("POST bank-mappings", {"name": "own", "columns": columns})
    await do("DELETE bank-mappings/{name}", None, "own")
    await office.do(payments.receive, [Payment(**payment("p", amount="5000.00", contract_id="b"))])
    await office.do(payments.receive, [Payment(**payment("q", iban=CUSTOMER_IBAN, reference="Rechnung 2026-0000001"))])
    await do("POST payments/accept", {"payment_id": "q", "customer_id": "a"})
    await do("POST refunds/account", {"contract_id": "b", "iban": CUSTOMER_IBAN})
    await do("POST refund-files/{file_id}/cancel", WHY, (await do("POST refund-files", {}))["file_id"])
    await do("POST refund-files", {})
    [(refund_id,)] = await do.network.sql("SELECT refund_id FROM receivables.refunds WHERE status <> 'cancelled'")
    await do("POST refunds/return", WHY | {"refund_id": refund_id, "day": "2026-03-04"})
    await office.book(camt([{"day": "2026-03-04", "amount": "-20.00", "reference": "Erstattung Pacht"}]))
    [(payment_id,)] = await do.network.sql("SELECT payment_id FROM receivables.outgoing_payments")
    await do("POST outgoing-payments/assign", {"payment_id": payment_id, "contract_id": "b"})
    await do("POST outgoing-payments/ignore", {"payment_id": payment_id})


async def privacy(do):
    former = {"customer_id": "alt"}
    await do("POST contracts", [CONTRACT | {"contract_id": "alt", "meters": [], "ends_on": CONTRACT["starts_on"]}])
    await do("POST blocked-customers", former)
    await do("DELETE blocked-customers", **former)
    await do("POST erasures", former)


async def second_factor(do):
    session, password = await doors.user(do.network, "ida"), doors.basic("ida")
    await do("POST second-factor", headers=password, who="ida")
    await do("DELETE second-factor", headers=password, who="ida")
    await do("POST second-factor", headers=password, who="ida")
    app = pyotp.TOTP((await do.api.get("/api/second-factor", headers=session)).json()["secret"])
    await do("PUT second-factor", {"code": app.now()}, headers=session, who="ida")


async def taking_over(do):
    await do("PUT number-series", {"format": "RE-{number}", "digits": 4, "restarts_yearly": False, "next_number": 7})
    await do("POST sheet-versions", {"name": "Dorf", "prices": YEAR | PRICES})
    wide = "Kundennr.;Name;Straße;PLZ;Ort;Anschlussleistung;Zählernummer;Zählerstand 31.12.2024\n"
    wide += "7;Eva Bau;Weg 1;82049;Pullach;15;m-7;100\n"
    await do("POST takeovers", wide, billed_from="2025-01-01", sheet="plain", day="2026-01-14")
    mandate = {"mandate_id": "M-7", "iban": IBAN, "signed_on": "2026-01-01"}
    await do("POST mandate-completions", {"contract_id": "7", "mandate": mandate})
    typed = {"meter_id": "m-7", "value": "9100", "unit": "kWh", "confirmed": True}
    await do("POST reading-list", {"day": "2025-12-31", "readings": [typed]})
    await do("POST meter-register", {"meter_id": "m-a", "maker": "Musterwerk"})
    await do("POST meter-register-files", "meter_id,maker\nm-b,Musterwerk\n")
    await do("DELETE meter-register/{meter_id}", None, "m-a")


async def customers_requests(do):
    as_customer = {"headers": await doors.customer(do.network, "a"), "who": "customer:a"}
    address = {"street": "Weg 2", "postcode": "82049", "city": "Pullach"}
    first = await do("POST me/requests/address", address, **as_customer)
    second = await do("POST me/requests/instalment", {"amount": "150.00"}, **as_customer)
    await do("POST requests/{request_id}/grant", None, first["request_id"])
    await do("POST requests/{request_id}/decline", {"answer": "why"}, second["request_id"])


async def looking_first(do):
    set_for_now(do, mail=MailSettings(hold_runs=True))
    await do.network.close()
    await do.network.settle()
    await do("POST documents/leave-out", {"message_ids": ["invoice-RE-0007"], "undo": True})
    await do("POST held-runs/{first_day}/{last_day}/release", None, "2025-01-01", "2025-12-31")
