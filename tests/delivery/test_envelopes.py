"""The bills of one customer go out together."""

from datetime import timedelta

import pytest

from heatbill_contracts import EnvelopeClosed
from heatbill_notifications import envelopes, printing
from tests.delivery.post import deliver, parsed, text_of
from tests.documents.landlord import LANDLORD, bill_of
from tests.flow.test_one_bad_thing import refusing
from tests.samples import HEADERS, contract, write_tables, year_of

BY_MAIL = LANDLORD.model_copy(update={"email": "max@kunde.example"})
COVER = "cover-2026-0000001"
FIRST, SECOND, THIRD = (f"invoice-2026-000000{n}" for n in (1, 2, 3))


async def issue(network, *houses, customer=BY_MAIL):
    bills = [bill_of(n, customer=customer, envelope_id="E") for n in houses]
    await network.publish("invoice.issued", *(bill.encode() for bill in bills))


async def close(network, *houses):
    closed = EnvelopeClosed(envelope_id="E", customer_id="K1", numbers=[f"2026-{n:07}" for n in houses])
    await network.publish("envelope.closed", closed.encode())


async def states(network):
    return dict(await network.sql("SELECT message_id, state FROM notifications.messages"))


def take_mails(network):
    """The names of each one's attachments."""
    paths = sorted(network.scratch.glob("mail/*.eml"))
    mails = [[part.get_filename() for part in parsed(path.read_bytes()).iter_attachments()] for path in paths]
    for path in paths:
        path.unlink()
    return mails


def attached(*houses):
    cover = ["Uebersicht-2026-01-13.pdf"] if len(houses) > 1 else []
    return cover + [f"Rechnung-2026-{n:07}.pdf" for n in houses]


@pytest.mark.parametrize("steps", ["1 2 close", "close 2 2 close 1", "2 close 1 1 close"])
async def test_bills_and_their_envelope_give_one_mail_in_any_order_and_with_repeats(network, steps):
    for step in steps.split():
        await (close(network, 1, 2) if step == "close" else issue(network, int(step)))
        await deliver(network)
    assert take_mails(network) == [attached(1, 2)]
    assert await states(network) == dict.fromkeys((COVER, FIRST, SECOND), "saved")


async def test_a_cover_that_cannot_be_stored_stops_no_other_envelope_and_its_bills_go_one_by_one(network):
    others = [bill_of(n, customer=BY_MAIL, envelope_id="F") for n in (3, 4)]
    closed = EnvelopeClosed(envelope_id="F", customer_id="K1", numbers=[bill.number for bill in others])
    await issue(network, 1, 2)
    await close(network, 1, 2)
    await network.publish("invoice.issued", *(bill.encode() for bill in others))
    await network.publish(closed.type, closed.encode())
    async with refusing(network, "notifications.messages", f"message_id = '{COVER}'"):
        await deliver(network)
    assert sorted(take_mails(network)) == [attached(1), attached(2), attached(3, 4)]


async def test_without_consent_an_envelope_is_one_letter_that_no_batch_splits(network, api, monkeypatch):
    monkeypatch.setattr(printing, "MAX_LETTERS", 1)
    await issue(network, 2, 1, customer=BY_MAIL.model_copy(update={"e_bills": False}))
    await close(network, 1, 2)
    await deliver(network)
    letters = (await api.get("/api/documents?state=to_print&enclosed=false")).json()["items"]

    batch = (await api.post("/api/print-batches")).json()

    assert ([letter["message_id"] for letter in letters], batch["letters"], batch["still_waiting"]) == ([COVER], 1, 0)
    singles = [(await api.get(f"/api/document-files/pdf/{name}")).content for name in (COVER, FIRST, SECOND)]
    assert text_of((await api.get("/api/print-batches/1")).content) == [
        page for pdf in singles for page in text_of(pdf)
    ]
    assert (set((await states(network)).values()), take_mails(network)) == ({"printed"}, [])


async def test_a_run_gives_a_landlord_one_mail(either_network, tmp_path):
    folder = write_tables(tmp_path / "in", readings=[*year_of("H1"), *year_of("H2")])
    rows = [f"{contract(contract_id)},K1,max@kunde.example" for contract_id in ("H1", "H2")]
    (folder / "contracts.csv").write_text("\n".join([HEADERS["contracts"] + ",customer_id,email", *rows]))
    await either_network.load(folder)
    await either_network.close()
    await either_network.settle()
    await deliver(either_network)
    assert take_mails(either_network) == [attached(1, 2)]


async def test_a_single_bill_needs_no_cover(network):
    await issue(network, 1)
    await close(network, 1)
    await deliver(network)
    assert take_mails(network) == [attached(1)]


async def test_a_bill_that_fails_strands_no_other_and_follows_once_it_is_mended(network, api):
    await issue(network, 1, 2, 3)
    await close(network, 1, 2, 3)
    await network.sql(f"UPDATE notifications.messages SET document = 'x' || document WHERE message_id = '{SECOND}'")
    await deliver(network)
    assert (take_mails(network), (await states(network))[SECOND]) == ([attached(1, 3)], "failed")
    [cover] = text_of((await api.get(f"/api/document-files/pdf/{COVER}")).content)
    assert ("487,90" in cover, "gesondert" in cover, "H2" in cover) == (True, True, False)  # 2 × 243.95

    await network.sql("UPDATE notifications.messages SET document = ltrim(document, 'x')")
    await api.post("/api/documents/retry", json={})
    await deliver(network)
    assert take_mails(network) == [attached(2)]


async def test_a_cover_that_fails_is_seen_and_holds_its_bills_until_it_is_mended(network, api, tmp_path):
    (tmp_path / "own").mkdir()
    (broken := tmp_path / "own" / "cover.typ").write_text("#nonsense")
    network.database.utility = network.database.utility.model_copy(update={"templates": broken.parent})
    await issue(network, 1, 2)
    await close(network, 1, 2)
    await deliver(network)
    assert await states(network) == {COVER: "failed", FIRST: "waiting", SECOND: "waiting"}
    problem = (await api.get(f"/api/documents/{FIRST}")).json()
    assert (problem["code"], problem["params"]["cause"]["code"]) == ("problem", "template_cannot_be_set")

    broken.unlink()
    await api.post("/api/documents/retry", json={})
    await deliver(network)
    assert take_mails(network) == [attached(1, 2)]


async def test_bills_wait_for_a_lost_event_only_for_a_while(network, monkeypatch):
    await issue(network, 1, 2)
    await deliver(network)
    assert await states(network) == {FIRST: "waiting", SECOND: "waiting"}

    monkeypatch.setattr(envelopes, "PATIENCE", timedelta(0))
    await deliver(network)
    assert take_mails(network) == [attached(1, 2)]

    await issue(network, 3)
    await close(network, 1, 2, 3)
    await deliver(network)
    assert take_mails(network) == [attached(3)]


async def test_a_mail_that_would_be_too_large_is_split_and_has_each_xrechnung(network, monkeypatch):
    await issue(network, 1, 2, 3, customer=BY_MAIL.model_copy(update={"leitweg_id": "04011000-12345-03"}))
    await deliver(network)
    [(one_bill,)] = await network.sql("SELECT max(length(pdf) + length(xml)) FROM notifications.files")
    monkeypatch.setattr(envelopes, "MAX_MAIL_BYTES", 2 * one_bill)
    await close(network, 1, 2, 3)
    await deliver(network)
    files = [f"Rechnung-2026-000000{n}.{ending}" for n in (1, 2, 3) for ending in ("pdf", "xml")]
    assert take_mails(network) == [["Uebersicht-2026-01-13.pdf", *files[:4]], files[4:]]


async def test_a_cover_is_sent_again_with_its_bills_and_a_bill_that_has_left_by_itself(network, api):
    async def again(message_id, **order):
        return (await api.post("/api/documents/retry", json={"message_ids": [message_id], **order})).json()["queued"]

    await issue(network, 1, 2)
    await close(network, 1, 2)
    await deliver(network)
    take_mails(network)

    assert await again(SECOND) == 1
    await deliver(network)
    assert take_mails(network) == [attached(2)]
    assert await again(COVER) == 3
    await deliver(network)
    assert take_mails(network) == [attached(1, 2)]

    await again(COVER)
    assert await again(SECOND, letter=True) == 3  # it has not left, so the whole envelope is printed instead
    assert set((await states(network)).values()) == {"to_print"}
    assert (await api.post("/api/print-batches")).json()["letters"] == 1
