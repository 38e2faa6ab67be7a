"""Accounts without a database. The base rate is 5 %, so at 10 % a debt of 3,650.00 bears 1.00 a day."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace

from heatbill_contracts.billing import VatTotal
from heatbill_contracts.customers import Contract
from heatbill_contracts.prices import Fees
from heatbill_pricing.rules import BillingRules
from heatbill_pricing.sheets import shipped_vat_rates
from heatbill_receivables import reminding
from heatbill_receivables.account.editions import CURRENT
from heatbill_receivables.account.facts import (
    Billed,
    Credited,
    Decided,
    LateTerms,
    Paid,
    Planned,
    Refunded,
    Reminded,
    Returned,
    Reversed,
)
from heatbill_receivables.account.replay import replay
from heatbill_receivables.account.state import Rates
from heatbill_receivables.account.steps import History
from heatbill_receivables.book import Book, Group
from heatbill_receivables.dunning.debtors import Debtor
from heatbill_utility import Utility

RATES = Rates({date(year, month, 1): Decimal(5) for year in range(2020, 2029) for month in (1, 7)}, shipped_vat_rates())
CONSUMER, BUSINESS = LateTerms(points=5, lump_sum=0), LateTerms(points=9, lump_sum="40.00")


def bill(
    number, issued_on, due_on, gross, late=CONSUMER, last_day="2024-12-31", keeps_credit=False, totals=None, **more
):
    totals = totals or [VatTotal(percent=0, net=gross, vat=0)]
    return Billed(
        id=number,
        day=issued_on,
        due_on=due_on,
        vat_totals=totals,
        last_day=last_day,
        keeps_credit=keeps_credit,
        late=late,
        **more,
    )


def reversal(number, day):
    return Reversed(id=number, day=day, number=f"reversal of {number}", reason="test")


def credited(item, day, *totals):
    return Credited(id=f"credit {day}", day=day, item=item, vat_totals=totals)


def paid(day, amount, item=None, id=None, edition=CURRENT, **more):
    return Paid(id=id or f"{day} {amount}", day=day, amount=amount, item=item, edition=edition, **more)


def returned(payment, day, fee="6.00"):
    return Returned(id=payment.id, day=day, item=payment.item, fee=fee, reason="test")


def plan(day, first_due_on, amount, **rules):
    return Planned(
        id=day,
        day=day,
        first_due_on=first_due_on,
        amount=amount,
        rules=BillingRules(**rules),
        late=CONSUMER,
        reason="test",
    )


def decided(day, action, item, until=None):
    return Decided(id=f"{day} {action}", day=day, action=action, item=item, until=until, reason="test")


def refunded(day, amount):
    return Refunded(id=day, day=day, amount=amount, reason="test")


def at(through, *facts, ends_on=None, rates=RATES):
    history = History(facts, ends_on and date.fromisoformat(ends_on))
    return replay({"a": history}, rates, date.fromisoformat(str(through)))["a"]


def account(contract_id, *facts, fee="5.00", **changes):
    """Of the customer K1. Its sheet is named after its reminder fee."""
    holder = {"customer_id": "K1", "name": "Muster", "street": "Weg 1", "postcode": "01234", "city": "Ort"}
    terms = {"consumer": True, "price_sheet": fee, "capacity_kw": 15, "starts_on": "2020-01-01"}
    contract = Contract(contract_id=contract_id, **holder | terms | changes)
    return Book(contract_id, contract.customer_number, 1, 1, contract, 0, None, Group(RATES, None), list(facts))


def letters(first_day, last_day, *books, agreement=None, **rules):
    """The reminders of one customer's accounts, as each of these days is closed."""
    bank = {"iban": "DE02120300000000202051", "creditor_id": "DE98ZZZ09999999999"}
    utility = Utility(name="Werk", receivables=rules, bank=bank)
    fees = {book.contract.price_sheet for book in books}
    sheets = {
        fee: SimpleNamespace(versions=[SimpleNamespace(valid_from=date.min, fees=Fees(reminder=fee))]) for fee in fees
    }
    mandates = {book.contract_id: book.contract.mandate for book in books if book.contract.mandate}
    holder = Debtor({book.contract_id: book for book in books}, mandates, agreement=agreement)
    sent, day = [], date.fromisoformat(first_day)
    while day <= date.fromisoformat(last_day):
        drafts = reminding.drafts(holder.and_others(), day, utility)
        sent += [reminding.issue(draft, sheets, utility) for draft in drafts]
        day += timedelta(days=1)
    return sent


def lived(first_day, last_day, *facts, fee="5.00"):
    """The facts, and the reminders that closing each of these days adds to them."""
    book = account("a", *facts, fee=fee)
    letters(first_day, last_day, book)
    return book.facts


def owed(day, *books):
    """By contract and item: principal, interest and fees."""
    states = {book.contract_id: book.state(date.fromisoformat(day)) for book in books}
    return {f"{name} {item}": sums for name, state in states.items() for item, sums in open_items(state).items()}


def reminders(facts):
    return [(fact.item, str(fact.day)) for fact in facts if isinstance(fact, Reminded)]


def open_items(state):
    return {each.name: f"{each.principal:.2f} {each.interest:.2f} {each.fees:.2f}" for each in state.open_items()}


def ledger_balances(postings):
    """Debit positive, by account and item."""
    sums = Counter()
    for slot, total in postings.items():
        sums[slot.debit, slot.item] += total.amount
        sums[slot.credit, slot.item] -= total.amount
    return sums
