"""Each form of the console, sent with a mistake and then without."""

from datetime import date
from decimal import Decimal

from heatbill_console.addresses import link
from heatbill_console.visit import clock
from heatbill_contracts.values import Period
from tests.console.visitors import FIRST_BILL, PASSWORD, RUN, stored
from tests.delivery.post import deliver, text_of
from tests.network import closing
from tests.receivables.bank_files import camt
from tests.receivables.office import CUSTOMER_IBAN
from tests.samples import CASES, contract

ACCOUNT, BILL = "/contract/account?id=a", f"/bill?number={FIRST_BILL}"
NEWCOMER = {
    "contract_id": "n",
    "name": "Nora Neu",
    "street": "Weg 2",
    "postcode": "01234",
    "city": "Musterstadt",
    "price_sheet": "plain",
    "capacity_kw": "12.5",
    "starts_on": "2026-01-01",
    "meters.0.meter_id": "m-n",
}


async def open_amount(visitor, contract_id="a"):
    page = await visitor.open("/contract/account", id=contract_id)
    return " ".join(page.text.partition("Of which interest")[0].split()[-3:-1])


async def test_a_new_contract_is_stored_with_its_opening_reading(supplied, clerk):
    typed = NEWCOMER | {"opening": "1.5", "opening_unit": "MWh"}
    page = await clerk.mends("/contract/new", "/contract/save", typed, wrong={"capacity_kw": "-3"})
    assert "The contract is saved." in page.text
    assert "12.5 kW" in page.text
    assert "31 Dec 2025 1.5 MWh" in (await clerk.open("/contract/readings", id="n")).text
    assert "The contract is saved." not in (await clerk.open("/contract", id="n")).text


async def test_a_new_contract_never_replaces_one_of_the_same_number(supplied, clerk):
    await clerk.is_refused("/contract/new", "/contract/save", NEWCOMER | {"contract_id": "a", "opening": "7"})


async def test_an_unchanged_edit_changes_nothing_in_either_language(supplied, clerk):
    await supplied.load(
        contracts=[contract("full", kw="15.125", meter="")],
        meters=["full,one,main,,2025-06-30,99999.999", "full,two,main,2025-06-30,,"],
        changes=["full,2025-03-01,20.5,", "full,2025-05-01,,yes", "full,2025-08-01,,no"],
        mandates=[f"full,M-1,{CUSTOMER_IBAN},2024-05-01"],
        own_prices=["full,energy.1,90.25"],
    )
    before = await supplied.sql("SELECT * FROM customers.contracts ORDER BY 1")
    for language in ("en", "de"):
        clerk.client.headers["Accept-Language"] = language
        for contract_id in ("a", "full"):
            await clerk.submit(link("/contract/edit", id=contract_id), "/contract/save")
    assert await supplied.sql("SELECT * FROM customers.contracts ORDER BY 1") == before
    assert await supplied.count("customers.revisions") == 2


async def test_an_edit_is_in_the_history_and_one_begun_before_it_is_refused(supplied, clerk, admin):
    opened_earlier = await admin.open("/contract/edit", id="a")
    await clerk.mends("/contract/edit?id=a", "/contract/save", {"name": "Anna Alt"}, wrong={"email": "nowhere"})
    assert "clerk Name: Musterkunde Anna Alt" in (await clerk.open("/contract/history", id="a")).text

    before = await stored(supplied)
    refused = await admin.send(opened_earlier, "/contract/save", {"city": "Anderswo"})
    assert 400 <= refused.status < 500
    assert await stored(supplied) == before

    await admin.send(refused, "/contract/save")
    assert "Anna Alt" in (await admin.open("/contract", id="a")).text, "saving again must not undo the other's change"


async def test_a_move_out_is_billed_and_the_move_in_takes_over_house_and_meter(billed, clerk):
    typed = {"through": "2026-03-14", "readings.0.value": "13000", "issued_on": "2026-03-20"}
    wrong = {"issued_on": "2026-01-02"}
    run = await clerk.mends("/contract/move-out?id=a", "/contract/single-bill", typed, wrong=wrong)
    assert "887.74 €" in (await clerk.open("/contract/bills", id="a")).text  # (73 × 2.00 + 3000 × 0.20) × 1.19

    move_in = (await clerk.open("/contract", id="a")).link("Move in")
    assert run.link("Move in") == move_in
    newcomer = {"contract_id": "n", "name": "Nora Neu", "starts_on": "2026-03-15"}
    page = await clerk.mends(move_in, "/contract/save", newcomer, wrong={"starts_on": "2026-03-01"})
    assert all(each in page.text for each in ("Nora Neu", "Beispielweg 1", "15 Mar 2026", "m-a"))


async def test_an_interim_bill_leaves_the_contract_running(billed, clerk):
    typed = {"through": "2026-03-14", "readings.0.value": "13000", "issued_on": "2026-03-20", "fee": None}
    await clerk.mends("/contract/interim?id=a", "/contract/single-bill", typed, wrong={"readings.0.value": "much"})
    page = await clerk.open("/contract/bills", id="a")
    assert "887.74 €" in page.text
    assert page.link("Move out")


async def test_a_meter_exchange_is_stored_whole_or_not_at_all(supplied, clerk):
    typed = {"day": "2026-01-10", "old_value": "10400", "new_meter_id": "fresh", "new_value": "3"}
    for wrong in ({"new_value": "-3"}, {"day": "2025-12-31"}, {"new_meter_id": "m-a"}):
        await clerk.is_refused("/contract/exchange?id=a", "/contract/exchange", typed | wrong)
    page = await clerk.submit("/contract/exchange?id=a", "/contract/exchange", typed)
    assert "m-a until 10 Jan 2026" in page.text
    assert "10 Jan 2026 3 kWh" in (await clerk.open("/contract/readings", id="a")).text
    assert "10 Jan 2026 10,400 kWh" in (await clerk.open("/contract/readings", id="a", meter="m-a")).text


async def test_a_reading_is_added_and_judged(supplied, clerk):
    typed = {"day": "2026-01-10", "value": "10400"}
    page = await clerk.mends("/contract/readings?id=a", "/meters/reading", typed, wrong={"day": "2025-12-31"})
    assert "10 Jan 2026 10,400 kWh" in page.text
    page = await clerk.mends(page, "/meters/verdict", {"reason": "misread"}, wrong={"reason": " "})
    assert "10,400 kWh Rejected" in page.text


async def correct_reading(clerk, kwh):
    typed = {"day": "2025-12-31", "value": kwh, "correction": "yes"}
    await clerk.submit("/contract/readings?id=a", "/meters/reading", typed)


async def test_a_reversed_bill_is_billed_again_as_the_data_now_stands(billed, clerk):
    await correct_reading(clerk, "9000")
    typed = {"reason": "misread", "issued_on": "2026-01-20"}
    page = await clerk.mends(BILL, "/bill/reverse", typed, wrong={"also": "2026-0000099"})
    assert page.path == "/run"
    assert "1,505.35 €" in (await clerk.open(RUN)).text  # (365 + 900) × 1.19
    assert "Reversed on 20 Jan 2026" in (await clerk.open(BILL)).text


async def test_a_dismissed_correction_leaves_the_bill_standing(billed, clerk):
    await correct_reading(clerk, "9990")
    await billed.sql("UPDATE metering.unscreened SET noted_at = noted_at - interval '1 minute'")  # metering's wait
    await billed.settle()
    page = await clerk.mends("/billing", "/bill/dismiss", {"reason": "too small"}, wrong={"reason": ""})
    assert "No reading contradicts a bill." in page.text
    assert await open_amount(clerk) == "amount 1,624.35"


async def test_a_bill_far_from_last_years_waits_for_its_release(supplied, clerk, monkeypatch):
    monkeypatch.setattr("heatbill_console.pages.runs.clock", lambda: date(2027, 1, 14))
    await supplied.load(readings=["m-a,2026-12-31,50000,kWh"])
    await supplied.close()
    await supplied.close(Period(first_day="2026-01-01", last_day="2026-12-31"), "2027-01-13")
    run, typed = link("/run", first_day="2026-01-01", last_day="2026-12-31"), {"issued_on": "2027-01-14"}
    await clerk.mends(run, "/billing/start", typed, wrong={"issued_on": "2026-06-01"}, having={"contract_id": "a"})
    assert "10,388.70 €" in (await clerk.open(run)).text  # (730 + 8000) × 1.19


async def test_a_preview_issues_nothing(supplied, clerk):
    page = await clerk.mends(
        "/billing", "/billing/preview", {"last_day": "2025-12-31"}, wrong={"last_day": "2024-12-31"}
    )
    assert "Gross 1,624.35 €" in (await clerk.open(str(page.reply.url))).text
    assert await supplied.bills() == []


async def test_the_preview_of_a_period_that_is_not_over_offers_no_start(supplied, clerk):
    year = clock().year + 1
    typed = {"first_day": f"{year}-01-01", "last_day": f"{year}-12-31", "issued_on": f"{year}-12-31"}
    page = await clerk.open(str((await clerk.submit("/billing", "/billing/preview", typed)).reply.url))
    assert "The period is not over yet" in page.text
    assert "Would be held" in page.text
    assert "Start the run" not in page.text


async def test_the_first_steps_stay_until_the_first_run_and_a_held_bill_leads_back_to_it(supplied, clerk):
    await supplied.load(contracts=[contract("unread")])
    assert "Four steps" in (await clerk.open("/")).text
    typed = {"first_day": "2025-01-01", "last_day": "2025-12-31"}
    preview = await clerk.submit("/billing", "/billing/preview", typed)
    assert "Four steps" in (await clerk.open("/")).text
    await clerk.submit(str(preview.reply.url), "/billing/start")
    assert "Four steps" not in (await clerk.open("/")).text
    page = await clerk.open("/contract/readings", id="unread")
    assert page.link("Once that is mended, try again on the run's page.") == link("/run", **typed)


async def test_indices_lead_to_a_proposal_that_is_published_with_a_lower_price(clerk):
    await clerk.upload("indices", "all.csv", (CASES / "indices" / "pullach.csv").read_bytes())
    await clerk.open("/prices/indices")
    page = await clerk.open((await clerk.open("/")).link("Innovative Energie für Pullach GmbH"))
    [key] = page.html.xpath("//input[@value='energy.1']/@name")
    price = key.replace("key", "price")
    page = await clerk.mends(page, "/prices/publish", {price: "75.00"}, wrong={price: "99.00"})
    assert "1 Oct 2021 – 30 Sep 2022" in page.text
    assert "75.00 €/MWh" in page.text

    page = await clerk.mends(page, "/prices/withdraw", {"reason": "too early"}, wrong={"reason": ""})
    assert "The prices are withdrawn." in page.text


async def test_a_chaining_factor_is_stored(clerk):
    typed = {"series": "HEL", "from_base_year": "2015", "to_base_year": "2021", "factor": "0.95"}
    page = await clerk.mends("/prices/adjustment?id=pullach", "/prices/chain", typed, wrong={"factor": "0"})
    assert "The factor is stored." in page.text


async def test_statutory_rates_are_added(clerk):
    for action, percent in (("/prices/base-rate", "-0.25"), ("/prices/vat-rate", "21")):
        typed = {"valid_from": "2040-01-01", "percent": percent}
        page = await clerk.mends("/prices/rates", action, typed, wrong={"valid_from": "2040-01-15"})
        assert f"1 Jan 2040 {percent.replace('-', '−')} %" in page.text


async def test_a_quote_is_calculated_accepted_and_invoiced(site, clerk):
    asked = {"price_sheet": "pullach", "on": "2021-03-01", "calculate": "yes"}
    assert (await clerk.open("/quotes", kw="-1", **asked)).problems
    page = await clerk.open("/quotes", kw="15", **asked)
    assert "8,824.50 €" in page.text  # (3010.55 + 4405.00) × 1.19
    typed = {
        "quote_id": "Q/1",
        "contract_id": "q",
        "name": "Eva",
        "street": "Weg 1",
        "postcode": "82049",
        "city": "Ort",
    }
    page = await clerk.mends(page, "/quotes/accept", typed, wrong={"email": "nowhere"})
    assert "Q/1 1 Mar 2021 Eva q 8,824.50 €" in page.text
    assert "8,824.50 €" in (await clerk.open("/bill", number="2021-0000001")).text


async def test_an_item_is_disputed_deferred_and_written_off(billed, clerk):
    page = await clerk.mends(ACCOUNT, "/account/decide", {"reason": "a call"}, wrong={"reason": ""})
    assert "disputed" in page.text
    deferral = {"action": "defer", "until": "2026-04-01", "reason": "asked"}
    assert "1 Apr 2026" in (await clerk.mends(page, "/account/decide", deferral, wrong={"until": ""})).text
    page = await clerk.submit(ACCOUNT, "/account/decide", {"action": "write_off", "reason": "insolvent"})
    assert "Nothing is open." in page.text


async def test_the_instalment_is_changed(billed, clerk):
    await clerk.mends(ACCOUNT, "/account/plan", {"amount": "150", "reason": "asked"}, wrong={"amount": "1,500"})
    assert "Instalment 150.00 €" in (await clerk.open("/contract", id="a")).text


async def test_what_was_paid_too_much_at_the_desk_is_refunded(billed, clerk):
    await clerk.mends(ACCOUNT, "/account/payment", {"amount": "1,700.00"}, wrong={"amount": "17.001"})
    assert await open_amount(clerk) == "Credit 75.65"
    await clerk.mends(ACCOUNT, "/account/refund", {"amount": "75.65", "reason": "too much"}, wrong={"amount": "80"})
    assert await open_amount(clerk) == "amount 0.00"


async def test_a_payment_is_assigned_and_another_set_aside(billed, clerk):
    entries = [{"day": "2026-01-13", "amount": "100.00", "name": "Wer", "reference": each} for each in ("eins", "zwei")]
    page = await clerk.upload("bank", "januar.xml", camt(entries))
    page = await clerk.mends(page, "/payments/assign", {"contract_id": "a"}, wrong={"contract_id": "nobody"})
    page = await clerk.mends(page, "/payments/ignore", {"reason": "rent"}, wrong={"reason": ""})
    assert "No payment waits for you." in page.text
    assert await open_amount(clerk) == "amount 1,524.35"


async def test_a_direct_debit_is_collected_booked_and_comes_back(billed, clerk):
    mandate = {"mandate.mandate_id": "M-1", "mandate.iban": CUSTOMER_IBAN, "mandate.signed_on": "2025-01-01"}
    await clerk.mends("/contract/edit?id=a", "/contract/save", mandate, wrong={"mandate.iban": "DE00123"})
    assert (await clerk.open("/payments/debit-preview", 422, collect_on="2026-01-14")).problems
    page = await clerk.submit(link("/payments/debit-preview", collect_on="2026-02-03"), "/payments/collect")
    file = (await clerk.download(page.link("SEPA file"))).decode()
    assert CUSTOMER_IBAN in file
    assert ">1624.35<" in file

    await clerk.submit("/payments/debits", "/payments/confirm")
    await clerk.mends("/dunning", "/dunning/close-days", {"until": "2026-02-03"}, wrong={"until": "2190-01-01"})
    page = await clerk.open(ACCOUNT)
    assert "−1,624.35 €" in page.text
    typed = {"day": "2026-02-04", "reason": "no funds"}
    page = await clerk.mends(page, "/payments/return", typed, wrong={"day": "2026-01-01"})
    assert "What it paid is open again." in page.text


async def test_letters_go_into_a_print_file_and_can_go_out_again(billed, clerk):
    await deliver(billed)
    opened_twice = [await clerk.open("/documents/print") for _ in range(2)]
    page = await clerk.submit(opened_twice[0], "/documents/print", {"duplex": "yes"})
    assert "1.624,35" in "".join(text_of(await clerk.download(page.link("PDF"))))
    assert (await clerk.send(opened_twice[1], "/documents/print")).problems

    await clerk.submit("/documents", "/documents/retry")
    await deliver(billed)
    assert "Letters waiting: 1" in (await clerk.open("/documents/print")).text


async def test_a_months_bookings_are_exported_for_datev_once(billed, clerk):
    page = await clerk.submit("/accounting?month=2025-12", "/accounting/export")
    file = (await clerk.download(page.link("DATEV file"))).decode("cp1252")
    assert file.startswith('"EXTF"')
    assert FIRST_BILL in file
    await clerk.is_refused(page, "/accounting/export")


async def test_a_dead_letter_is_replayed_once_its_cause_is_mended(supplied, admin):
    await supplied.sql("ALTER TABLE notifications.messages ADD CONSTRAINT broken CHECK (false)")
    await supplied.publish("period.closed", closing().encode())
    await supplied.settle()
    page = await admin.is_refused("/system/dead-letters", "/system/dead-letters")
    await supplied.sql("ALTER TABLE notifications.messages DROP CONSTRAINT broken")
    assert "The message has taken effect." in (await admin.submit(page, "/system/dead-letters")).text
    assert await supplied.count("notifications.messages") == 1

    await supplied.publish("payment.received", b"no event")
    await admin.submit("/system/dead-letters", "/system/dead-letters", having={"discard": "yes"})
    assert await supplied.dead_letters() == []


async def test_a_user_is_invited_changed_and_blocked(site, admin):
    page = await admin.mends("/system/users", "/system/invite", {"name": "eva"}, wrong={"name": "eva bau"})
    invitation, eva = page.html.findtext(".//main//code"), await site.stranger()
    await eva.is_refused(invitation, "/welcome", {"password": "short", "again": "short"})
    assert (await eva.take_up(invitation)).path == "/"
    await (await site.stranger()).is_refused(invitation, "/welcome", {"password": PASSWORD, "again": PASSWORD})
    await eva.open("/system/users", status=403)

    await admin.mends("/system/users", "/system/change-user", {"role": "admin"}, wrong={"valid_through": "soon"})
    await eva.open("/system/users")
    await admin.submit("/system/users", "/system/revoke-user", having={"name": "eva"})
    assert (await eva.open("/")).path == "/login"


async def test_a_key_is_shown_once_and_works_until_it_is_blocked(admin):
    typed = {"name": "erp/1", "role": "read-only"}
    page = await admin.mends("/system/keys", "/system/create-key", typed, wrong={"name": ""})
    key = page.html.findtext(".//main//code")
    headers = {"Authorization": f"Bearer {key}"}
    assert (await admin.client.get("/api/contracts", headers=headers)).status_code == 200
    assert key not in (await admin.open("/system/keys")).reply.text + (await admin.open("/system")).reply.text
    await admin.submit("/system/keys", "/system/revoke-key")
    assert (await admin.client.get("/api/contracts", headers=headers)).status_code == 401


async def test_a_changed_password_ends_the_old_one_and_other_sessions(site, clerk):
    elsewhere, new = await site.stranger(), " ein längeres: Kennwort "
    await elsewhere.submit("/login", "/login", {"name": "Clerk", "password": PASSWORD})
    typed = {"old": PASSWORD, "password": new, "again": new}
    for wrong in ({"old": "not the old one"}, {"again": "another"}):
        await clerk.is_refused("/password", "/password", typed | wrong)
    assert "Your password is set." in (await clerk.submit("/password", "/password", typed)).text
    assert (await elsewhere.open("/")).path == "/login"
    page = await elsewhere.mends("/login", "/login", {"name": "clerk", "password": new}, wrong={"password": PASSWORD})
    assert page.path == "/"


async def test_logging_out_ends_the_session_and_not_only_its_cookie(clerk):
    cookies = dict(clerk.client.cookies)
    assert "You are logged out." in (await clerk.submit("/", "/logout")).text
    clerk.client.cookies = cookies
    assert (await clerk.open("/")).path == "/login"


async def test_a_customer_submits_a_reading_until_a_clerk_ends_the_session(supplied, site, clerk):
    customer = await site.customer("a")
    page = await customer.mends("/portal", "/portal/reading", {"value": "12000"}, wrong={"value": "9000"})
    assert "Your reading is stored." in page.text
    assert "12,000 kWh" in (await clerk.open("/contract/readings", id="a")).text
    await clerk.submit("/contract/history?id=a", "/contract/end-sessions")
    assert (await customer.open("/portal")).path == "/portal/login"


async def test_a_customers_refused_reading_is_explained_once_and_in_its_form(supplied, site):
    page = await (await site.customer("a")).is_refused("/portal", "/portal/reading", {"value": "much"})
    assert "Submit a reading 'much' is not a number" in page.text
    assert page.text.count("is not a number") == 1


async def test_a_form_that_is_sent_twice_books_once(billed, clerk):
    page = await clerk.open(ACCOUNT)
    for _ in range(2):
        await clerk.submit(page, "/account/payment", {"amount": "2000"})
    page = await clerk.open(ACCOUNT)
    for _ in range(2):
        await clerk.submit(page, "/account/refund", {"amount": "100", "reason": "too much"})
    assert await open_amount(clerk) == f"Credit {2000 - Decimal('1624.35') - 100}"


async def test_a_file_is_stored_only_whole_and_after_its_preview(supplied, clerk):
    before = await stored(supplied)
    page = await clerk.preview("payments", "alt.csv", b"contract_id,paid_on,amount\na,2026-01-05,24.35\n")
    values = page.values("/upload/store")
    cut_short = await clerk.client.post("/upload/store", data=values | {"packed": values["packed"][:-12]})
    assert "did not arrive whole" in cut_short.text
    for kind in ("contracts", "readings", "bank", "indices", "sheet", "payments"):
        for content in (b"", b"PK\x03\x04\x00\xff"):
            assert (await clerk.preview(kind, "odd.xlsx", content)).status == 422, (kind, content)
    assert await stored(supplied) == before
    await clerk.submit(page, "/upload/store")
    assert await open_amount(clerk) == "Credit 24.35"
