"""Whatever happens, and in whatever order it becomes known, the right customer is asked for the right amount.

HEATBILL_TEST_LIVES=50 lives through more of them.
"""

import os
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from tests.receivables.town import CUSTOMERS, OWNER, Town

SMALLEST_REMINDED = 5
PRINCIPAL = ("principal", "instalment")
OWED = (*PRINCIPAL, "interest", "fees", "credit")


async def ledger(town, contract_ids, accounts):
    """Day, item and change of each entry on these accounts."""
    rows = await town.network.sql("SELECT contract_id, day, item, debit, credit, amount FROM receivables.ledger")
    return [
        (day, (contract_id, item), amount * ((debit in accounts) - (credit in accounts)))
        for contract_id, day, item, debit, credit, amount in rows
        if contract_id in contract_ids
    ]


async def letters(town, customer):
    """The days of those that are not withdrawn."""
    found = await town.get("documents", customer_id=customer.customer_id, kind="reminder")
    return sorted(date.fromisoformat(letter["issued_on"]) for letter in found if letter["state"] != "withdrawn")


async def assert_last_document_asks_for_the_ledger(town, contract_id):
    document = await town.last_document(contract_id)
    not_asked_for = Decimal(document["account"]["being_collected"]) + Decimal(document["account"]["disputed"])
    entries = await ledger(town, [contract_id], OWED)
    if not_asked_for and document.get("replaces"):  # It may lower an instalment that is with the bank already.
        bills = [bill["number"] for bill in await town.get("invoices", contract_id=contract_id)]
        named = {None, *bills, *(owed["item"] for owed in document["account"]["open_items"])}
        entries, not_asked_for = [entry for entry in entries if entry[1][1] in named], 0
    assert Decimal(document["amount_due"]) + not_asked_for == sum(change for _, _, change in entries), document


async def assert_letters_are_for_debts(town, customer, accounts, since=date.min):
    entries = await ledger(town, customer.contract_ids, accounts)
    for sent_on in (day for day in await letters(town, customer) if day >= since):
        assert sum(change for day, _, change in entries if day <= sent_on) >= SMALLEST_REMINDED, (customer, sent_on)


async def assert_three_letters_at_most(town, customer):
    """Between a letter and the third after it, there was a day with nothing overdue."""
    entries, sent = await ledger(town, customer.contract_ids, PRINCIPAL), await letters(town, customer)
    due_on = {item: day for day, item, _ in sorted(entries, key=lambda entry: entry[0], reverse=True)}
    for contract_id in customer.contract_ids:
        reversed_numbers = {each["original"]["number"] for each in await town.get("reversals", contract_id=contract_id)}
        for bill in await town.get("invoices", contract_id=contract_id):
            is_void = bill["number"] in reversed_numbers
            due_on[contract_id, bill["number"]] = date.max if is_void else date.fromisoformat(bill["due_on"])

    def overdue(today):
        return sum(change for day, item, change in entries if day <= today and due_on[item] < today)

    for first, fourth in zip(sent, sent[3:], strict=False):
        days = (first + timedelta(number) for number in range((fourth - first).days))
        assert min(map(overdue, days)) < SMALLEST_REMINDED, (customer, sent)


async def assert_each_has_their_own_money(town):
    for contract_id, customer in OWNER.items():
        payers = {stored["payment"]["payer"] for stored in await town.get("payments", contract_id=contract_id)}
        assert payers <= {customer.name, None}


async def assert_the_books_have_the_banks_money(town):
    at_the_bank, in_the_books = defaultdict(Decimal), {}
    for entry in town.imported:
        at_the_bank[entry["name"]] += entry["amount"]
    for customer in CUSTOMERS:
        entries = await ledger(town, customer.contract_ids, ["bank"])
        in_the_books[customer.name] = sum(change for day, _, change in entries if day.year == 2026)
    assert in_the_books == {customer.name: at_the_bank[customer.name] for customer in CUSTOMERS}


@pytest.mark.parametrize("seed", range(int(os.environ.get("HEATBILL_TEST_LIVES", "2"))))
async def test_a_towns_random_half_year(network, api, seed):
    town = Town(network, api, random := Random(seed))
    await town.found()
    for contract_id in OWNER:
        await assert_last_document_asks_for_the_ledger(town, contract_id)

    while town.today < date(2026, 6, 1):
        since = town.today
        await town.let_days_pass()
        for customer in CUSTOMERS:
            await assert_letters_are_for_debts(town, customer, OWED, since)
        for happening in random.sample([town.customers_pay, town.import_statements, town.collect, town.refund], 3):
            await happening()
        await assert_each_has_their_own_money(town)
        if random.random() < 0.5 and (contract_id := await town.issue_a_document()):
            await assert_last_document_asks_for_the_ledger(town, contract_id)

    await town.let_days_pass()
    await town.import_statements(all_of_them=True)
    await assert_each_has_their_own_money(town)
    await assert_the_books_have_the_banks_money(town)
    for customer in CUSTOMERS:
        await assert_letters_are_for_debts(town, customer, PRINCIPAL)
        if not customer.has_mandate:  # What is ours to collect is not overdue, which the ledger does not show.
            await assert_three_letters_at_most(town, customer)
    await town.office.assert_journal_agrees(*(f"2026-{month:02}" for month in range(1, 7)))
    assert await network.dead_letters() == []
