"""What matching learns, what it suggests, and what a clerk does with that."""

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_receivables import assigning, payments, suggestions
from tests.receivables.directory import FOREIGN_NAMES, payment
from tests.receivables.office import Office
from tests.samples import contract, year_of

IBAN = "DE75512108001245126199"
NAMES = {"3": "Familie Berger", "17": "Lena Berger", "25": "Jürgen Groß"}


@pytest.fixture
async def village(network):
    """Each has a bill of 1,624.35 that is due on 2 February 2026."""
    office = Office(network)
    rows = [
        contract(number).replace("Musterkunde,Beispielweg 1", f"{name},Anger {number}0")
        for number, name in NAMES.items()
    ]
    await network.load(contracts=rows, readings=[row for number in NAMES for row in year_of(number)])
    await network.close(demand_instalments=True)
    return office


async def receive(office, **by_id):
    sent = [payment(**fields).model_copy(update={"payment_id": name}) for name, fields in by_id.items()]
    return await office.do(payments.receive, sent)


async def suggested(office):
    waiting = await office.do(suggestions.added_to, await office.do(assigning.waiting_or_of, None))
    return {row.payment_id: [(found.contract_id, found.reason) for found in row.suggestions] for row in waiting}


async def paid(office, contract_id):
    return -sum(line.amount for line in (await office.statement(contract_id)).lines if line.kind == "payment")


@pytest.mark.parametrize(("first", "waits"), [("Vertrag 17", 0), ("Nahwärme 17", 1)])
async def test_only_a_sure_match_teaches_an_iban(village, first, waits):
    assert (await receive(village, first={"reference": first, "payer": "Lena Berger", "iban": IBAN})).booked == 1
    receipt = await receive(village, second={"reference": "Abschlag 03/2026", "iban": IBAN})
    assert (len(receipt.waiting), await paid(village, "17")) == (waits, 200 - 100 * waits)


async def test_an_iban_that_one_line_of_a_file_teaches_helps_the_others(village):
    await receive(village, bare={"iban": IBAN}, named={"reference": "Vertrag 17", "iban": IBAN})
    assert await paid(village, "17") == 200


async def test_an_iban_that_pays_for_two_in_one_file_decides_nothing(village):
    texts = {"a": "Vertrag 17", "b": "Vertrag 3", "c": "Wärme"}
    receipt = await receive(village, **{name: {"reference": text, "iban": IBAN} for name, text in texts.items()})
    assert [waiting.payment_id for waiting in receipt.waiting] == ["c"]


async def test_what_waits_is_suggested_with_its_reasons_and_booked_only_once_accepted(village):
    await receive(
        village,
        name={"payer": "GROSS, JUERGEN", "amount": "1624.35"},
        text={"payer": "Jobcenter", "reference": "für Lena Berger, Anger 170"},
        surname={"payer": "Paul Berger"},
        stranger={"payer": "Finanzamt", "reference": "Erstattung 03/2026"},
    )
    assert await suggested(village) == {
        "name": [("25", "the payer has their name; they have exactly 1624.35 EUR to pay")],
        "text": [("17", "the text has their name; the text has their address, Anger 170")],
        "surname": [("17", "the payer has a part of their name"), ("3", "the payer has a part of their name")],
        "stranger": [],
    }
    for payment_id, why in [("surname", "say which customer"), ("stranger", "no such suggestion")]:
        with pytest.raises(Refusal, match=why):
            await village.do(suggestions.accept, suggestions.Acceptance(payment_id=payment_id))

    await village.do(suggestions.accept, suggestions.Acceptance(payment_id="name"))
    await village.do(suggestions.accept, suggestions.Acceptance(payment_id="surname", customer_id="3"))

    with pytest.raises(Refusal, match="does not wait"):
        await village.do(suggestions.accept, suggestions.Acceptance(payment_id="surname", customer_id="17"))
    assert [str(await paid(village, number)) for number in NAMES] == ["100.00", "0", "1624.35"]


async def test_a_payment_that_may_be_a_repeat_gets_no_suggestion(village):
    await receive(village, desk={"contract_id": "17"})
    await receive(village, **{"bank/1": {"reference": "Vertrag 17", "payer": "Lena Berger"}})
    assert await suggested(village) == {"bank/1": []}


@pytest.mark.parametrize("whose", [{}, {"contract_id": "17"}, {"customer_id": "17"}], ids=["assigned", "given", "all"])
async def test_the_months_in_a_text_are_paid_however_its_contract_is_found(village, whose):
    await village.start_on("2026-03-05")
    instalment = (await village.statement("17")).records[0].amount
    await receive(village, p={"reference": "Abschlag Feb+März", "amount": 2 * instalment, **whose})
    if not whose:
        await village.do(assigning.assign, assigning.Assignment(payment_id="p", contract_id="17"))
    assert [(item.kind, str(item.principal)) for item in (await village.statement("17")).open_items] == [
        ("bill", "1624.35")
    ]


@pytest.mark.parametrize("moved_first", [True, False])
async def test_a_moved_payment_and_one_whose_id_looks_like_its_second_booking_both_count(village, moved_first):
    async def move():
        await village.do(assigning.assign, assigning.Assignment(payment_id="Kasse-7", contract_id="17"))

    async def pay():
        await village.pay("17", "2026-01-21", "30.00", payment_id="Kasse-7#2")

    await village.pay("3", "2026-01-20", "50.00", payment_id="Kasse-7")
    for step in (move, pay) if moved_first else (pay, move):
        await step()
    assert await paid(village, "17") == 80

    await village.do(assigning.ignore, assigning.Dismissal(payment_id="Kasse-7#2", reason="mistyped"))
    assert await paid(village, "17") == 50


async def test_a_customer_is_suggested_though_the_bank_lacks_letters_of_their_name(network):
    rows = [contract(f"V{number}").replace("Musterkunde", name) for number, name in enumerate(FOREIGN_NAMES)]
    await network.load(contracts=rows)
    await network.settle()
    office = Office(network)
    await receive(office, **{f"V{number}": {"payer": payer} for number, payer in enumerate(FOREIGN_NAMES.values())})
    assert await suggested(office) == {
        f"V{number}": [(f"V{number}", "the payer has their name")] for number in range(len(rows))
    }
