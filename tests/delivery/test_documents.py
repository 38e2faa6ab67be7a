import json
from datetime import date
from hashlib import sha256
from io import BytesIO

import pytest
from pypdf import PdfReader
from sqlalchemy.exc import DBAPIError

from heatbill_contracts import InvoiceIssued, InvoiceReversed, MonthMeasured
from heatbill_notifications import handlers, mail_text, printing, writing
from heatbill_runtime.access import holdings
from heatbill_tariffs import proposals
from heatbill_utility import SAMPLE_UTILITY, Bank
from tests.access import doors
from tests.clauses.test_publishing import in_tariffs, load_indices
from tests.delivery.post import bill, deliver, states, text_of
from tests.samples import contract

READINGS = ["m-a,2024-12-31,0,kWh", "m-a,2025-01-31,1700,kWh", "m-a,2025-02-28,3200,kWh", "m-a,2025-12-31,10000,kWh"]


def month(issued, first_day, last_day, kwh):
    supplied = {"first_day": first_day, "last_day": last_day}
    fields = {"contract_id": issued.contract_id, "customer": issued.customer, "interpolated": False}
    return MonthMeasured(issued_on=last_day, supplied=supplied, consumption_kwh=kwh, **fields).encode()


def reversal(issued):
    fields = {"contract_id": issued.contract_id, "customer": issued.customer, "issued_on": "2026-03-02"}
    return InvoiceReversed(number="2026-0000002", reason="Falsch abgelesen", original=issued, **fields).encode()


def row_for(event, utility):
    row = writing.row_for(writing.draft_for(event, utility), utility)
    return row | {"body": mail_text.body_of(row["document"], utility)}


async def earlier_kwh(network, message_id):
    [(stored,)] = await network.sql(f"SELECT document FROM notifications.messages WHERE message_id = '{message_id}'")
    return json.loads(stored)["earlier_kwh"]


async def test_the_year_before_comes_from_whole_months_of_standing_bills_and_monthly_information(network):
    await network.load(contracts=[contract("a")], readings=READINGS)
    await network.close()
    [issued] = await network.bills()

    await network.publish("month.measured", month(issued, "2026-01-01", "2026-01-31", 1800))
    assert await earlier_kwh(network, "consumption-a-2026-01") == {"2025-01": 1700}

    await network.publish("invoice.reversed", reversal(issued))
    await network.publish("month.measured", month(issued, "2026-02-10", "2026-02-28", 900))
    assert await earlier_kwh(network, "consumption-a-2026-02") == {}

    next_year = {"first_day": date(2027, 1, 1), "last_day": date(2027, 12, 31)}
    later = issued.model_dump(exclude={"event_id"}) | {"number": "2028-0000001", "supplied": next_year, "meters": []}
    async with network.database.work("notifications") as work:
        await handlers.write_with_history(work, [InvoiceIssued(**later)])
    assert await earlier_kwh(network, "invoice-2028-0000001") == {"2026-01": 1800}


async def test_a_new_holder_is_not_shown_the_months_of_the_one_before(network):
    await network.load(contracts=[contract("a")], readings=READINGS)
    await network.close()
    [issued] = await network.bills()
    await doors.in_access(network, holdings.grant, [holdings.Holding("heir", "a", date(2025, 2, 1))], {"heir": None})

    await network.publish("month.measured", month(issued, "2026-01-01", "2026-01-31", 1800))
    await network.publish("month.measured", month(issued, "2026-02-01", "2026-02-28", 1600))

    assert await earlier_kwh(network, "consumption-a-2026-01") == {}
    assert await earlier_kwh(network, "consumption-a-2026-02") == {"2025-02": 1500}


@pytest.mark.parametrize(("asked", "state"), [(False, "stored"), (True, "to_print")])
async def test_monthly_information_is_no_letter_unless_asked_and_a_reversal_holds_its_xml(network, api, asked, state):
    await bill(network, a="")
    [issued] = await network.bills()
    await network.publish("month.measured", month(issued, "2026-01-01", "2026-01-31", 1800))
    await network.publish("invoice.reversed", reversal(issued))
    await deliver(network, monthly_letters=asked)

    found = {each["kind"]: each["state"] for each in (await api.get("/api/documents")).json()["items"]}
    assert found == {"invoice": "to_print", "reversal": "to_print", "consumption": state}
    for name in ("invoice-2026-0000001", "reversal-2026-0000002"):
        pdf = (await api.get(f"/api/document-files/pdf/{name}")).content
        assert list(PdfReader(BytesIO(pdf)).attachments) == ["factur-x.xml"]
        assert (await api.get(f"/api/documents/{name}")).json()["sha256"] == sha256(pdf).hexdigest()
        assert (await api.get(f"/api/document-files/xml/{name}")).status_code == 404
    with pytest.raises(DBAPIError, match="append-only"):
        await network.sql("UPDATE notifications.files SET pdf = ''")


async def test_a_published_price_change_is_told_to_the_running_contracts_of_its_sheet(network, tmp_path):
    network.database.batch_size = 2
    running = [contract(each, "pullach") for each in "abc"]
    await network.load(contracts=[*running, contract("ended", "pullach", ends_on="2021-09-30"), contract("other")])
    await load_indices(network, tmp_path)
    await network.settle()
    order = proposals.Publication(by="Muster", keep_lower={"energy.1": "75.00"}, announced_on="2021-09-01")
    await in_tariffs(network, proposals.publish, 1, order)
    await network.settle()
    await deliver(network)

    assert await states(network) == dict.fromkeys("abc", "to_print")
    assert (await states(network, "issued_on"))["a"] == date(2021, 9, 1)
    assert "von 66,77 auf 75,00 €/MWh" in (await states(network, "body"))["a"]


async def test_a_document_that_cannot_be_rendered_fails_alone_and_can_be_retried(network, api):
    await bill(network, a="", b="", c="")
    assert (await api.get("/api/document-files/pdf/invoice-2026-0000001")).status_code == 409
    await network.sql("UPDATE notifications.messages SET document = 'x' || document WHERE contract_id = 'a'")
    await network.sql("UPDATE notifications.messages SET sample = false WHERE contract_id = 'c'")
    assert network.database.utility == SAMPLE_UTILITY
    await deliver(network)
    assert await states(network) == {"a": "failed", "b": "to_print", "c": "failed"}
    assert "HEATBILL_UTILITY" in (await states(network, "problem"))["c"]

    await network.sql("UPDATE notifications.messages SET document = ltrim(document, 'x'), sample = true")
    assert (await api.post("/api/documents/retry", json={"message_ids": ["nothing"]})).status_code == 422
    assert (await api.post("/api/documents/retry", json={})).json() == {"queued": 2}
    await deliver(network)
    assert set((await states(network)).values()) == {"to_print"}


async def test_each_letter_is_in_one_bounded_batch_that_can_be_fetched_again(network, api, monkeypatch):
    monkeypatch.setattr(printing, "MAX_LETTERS", 2)
    await bill(network, a="", b="", c="", mailed="m@kunde.example")
    await deliver(network)

    first = (await api.post("/api/print-batches")).json()
    second = (await api.post("/api/print-batches?duplex=true")).json()

    assert [(each["letters"], each["still_waiting"]) for each in (first, second)] == [(2, 1), (1, 0)]
    assert second["pages"] % 2 == 0
    assert (await api.post("/api/print-batches")).status_code == 422
    assert await states(network, "batch") == {"a": 1, "b": 1, "c": 2, "mailed": None}
    singles = [(await api.get(f"/api/document-files/pdf/invoice-2026-000000{each}")).content for each in (1, 2)]
    assert text_of((await api.get("/api/print-batches/1")).content) == text_of(singles[0]) + text_of(singles[1])


async def test_a_mail_is_listed_before_its_document_is_rendered_and_stored_with_it(network, api):
    await bill(network, a="")

    [listed] = (await api.get("/api/messages")).json()["items"]
    [(before,)] = await network.sql("SELECT body FROM notifications.messages")
    await deliver(network)
    [(after,)] = await network.sql("SELECT body FROM notifications.messages")

    assert "Zählerstände" in listed["body"]
    assert (before, after) == ("", listed["body"])


async def test_a_mail_that_an_earlier_release_has_worded_stays_as_it_is(network):
    await bill(network, a="")
    await network.sql("UPDATE notifications.messages SET body = 'Wie damals'")

    await deliver(network)

    assert list(map(tuple, await network.sql("SELECT state, body FROM notifications.messages"))) == [
        ("to_print", "Wie damals")
    ]


async def test_the_mail_names_the_occasion_the_replaced_bill_and_what_was_billed_before(network):
    await bill(network, a="")
    [issued] = await network.bills()
    taken_back = issued.lines[0].model_copy(update={"net": -issued.lines[0].net, "billed_with": "2025-0000007"})
    changes = {"occasion": "move_out", "replaces": "2025-0000009", "lines": [*issued.lines, taken_back]}
    changes |= {"account": None, "amount_due": None, "refund": None}  # as a release before these has issued it

    row = row_for(issued.model_copy(update=changes), SAMPLE_UTILITY)

    assert row["subject"] == "Ihre Schlussrechnung 2026-0000001 vom 13.01.2026"
    assert "ersetzt die stornierte Rechnung 2025-0000009" in row["body"]
    assert "Grundpreis: schon berechnet mit Rechnung 2025-0000007 = -365,00 €" in row["body"]
    assert "Betrag vor der Verrechnung" in row["body"]
    assert "Bitte zahlen Sie" not in row["body"]


@pytest.mark.parametrize("creditor_id", [None, "DE98ZZZ09999999999"])
async def test_a_bill_that_names_no_settings_promises_a_debit_only_if_the_utility_can_collect(network, creditor_id):
    await bill(network, a="")
    [issued] = await network.bills()
    utility = SAMPLE_UTILITY.model_copy(update={"bank": Bank(iban="DE02120300000000202051", creditor_id=creditor_id)})

    row = row_for(issued.model_copy(update={"direct_debit": True, "settings_id": None}), utility)
    decided = row_for(issued.model_copy(update={"direct_debit": True, "settings_id": "by-billing"}), utility)

    assert ("Lastschrift" in row["body"]) == json.loads(row["document"])["about"]["direct_debit"] == bool(creditor_id)
    assert "Lastschrift" in decided["body"]
