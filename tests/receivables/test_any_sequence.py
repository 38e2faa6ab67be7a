"""After any sequence of events, known in any order, ledger, open items and journal agree."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbill_accounting import clearing, journal
from heatbill_accounting.booking_days import BookingDays
from heatbill_contracts import LedgerPosted
from heatbill_contracts.billing import VatTotal
from heatbill_contracts.values import Period
from heatbill_receivables import clerk, returns
from heatbill_receivables.account import postings
from heatbill_receivables.account.credit_origins import CreditOrigins
from heatbill_receivables.account.editions import Edition
from heatbill_receivables.account.facts import Billed, Credited, Occasion, Paid, Refunded, Reminded, Returned, Reversed
from heatbill_receivables.account.postings import Slot, entries_between
from tests.receivables.accounts import (
    BUSINESS,
    CONSUMER,
    at,
    bill,
    credited,
    decided,
    ledger_balances,
    paid,
    plan,
    refunded,
    returned,
    reversal,
)

ITEMS = ["2024-0000001", "2024-0000002", "2024-03", "2024-05", "2024-0000001b"]
ACTIONS = ["dispute", "resolve", "defer", "waive_interest", "waive_fees", "write_off"]
days = st.dates(date(2024, 1, 1), date(2024, 12, 31)).map(str)
amounts = st.decimals("0.01", 900, places=2)
gaps = st.sampled_from([0, 3, 40]).map(timedelta)
items = st.sampled_from(ITEMS)


@st.composite
def histories(draw):
    facts = [
        plan(day, day, draw(amounts), instalment_day=draw(st.integers(1, 28)))
        for day in draw(st.sets(days, max_size=2))
    ]
    for number in ITEMS[: draw(st.integers(0, 2))]:
        day, replaces = date.fromisoformat(draw(days)), None
        last_day = day - timedelta(9)
        for name in (number, f"{number}b", f"{number}c"):
            late, occasion = draw(st.sampled_from([CONSUMER, BUSINESS])), draw(st.sampled_from(get_args(Occasion)))
            totals = [
                VatTotal(percent=each, net=(net := draw(amounts) - less), vat=round(net * each / 100, 2))
                for each, less in ((7, 200), (19, 0))
            ]
            supplied = Period(first_day=last_day, last_day=last_day)
            more = {"occasion": occasion, "replaces": replaces, "supplied": supplied, "period_starts_on": "2023-01-01"}
            facts.append(
                bill(name, day, day + timedelta(18), None, late, last_day, draw(st.booleans()), totals, **more)
            )
            if draw(st.booleans()):
                goodwill = VatTotal(
                    percent=19, net=(net := min(draw(amounts), totals[1].net)), vat=round(net * 19 / 100, 2)
                )
                facts.append(credited(name, day + draw(gaps), goodwill).model_copy(update={"id": f"credit {name}"}))
            if draw(st.booleans()):
                break
            facts.append(reversal(name, day := day + draw(gaps)))
            if draw(st.booleans()):
                break
            day, last_day, replaces = day + draw(gaps), last_day - draw(gaps), draw(st.sampled_from([name, None]))
    for number in range(draw(st.integers(0, 8))):
        named = draw(st.sampled_from([{}, {"item": draw(items)}, {"instalment_for": draw(days)}]))
        named |= {"later_items": draw(st.lists(items, max_size=2)), "edition": draw(st.sampled_from(Edition))}
        facts.append(payment := paid(draw(days), draw(amounts), id=str(number), **named))
        if draw(st.integers(0, 3)) == 0:
            facts.append(returned(payment, payment.day + timedelta(draw(st.integers(0, 50)))))
    for day in draw(st.sets(days, max_size=5)):
        reminder = Reminded(id=day, day=day, item=draw(items), fee=5, smallest_reminded=5)
        decision = decided(day, draw(st.sampled_from(ACTIONS)), draw(items), draw(days))
        facts.append(draw(st.sampled_from([reminder, decision, refunded(day, draw(amounts))])))
    return facts


@given(histories(), st.randoms())
def test_a_ledger_built_fact_by_fact_has_the_open_items_and_the_journal_of_the_whole(facts, random):
    arrival, ledger, entries = random.sample(facts, len(facts)), {}, []
    credit_by_item = {}
    for count in range(1, len(facts) + 1):
        through = date(2024, 1, 1) + timedelta(600 * count // len(facts))
        wanted = at(through, *arrival[:count]).postings
        origins = CreditOrigins(credit_by_item, arrival[:count], ledger, wanted)
        new, credit_by_item = list(map(origins.attribute, entries_between(ledger, wanted))), origins.by_item
        for entry in new:
            entries.append(entry)
            postings.add(
                ledger, Slot(entry.day, *(getattr(entry, name) for name in Slot._fields[1:])), entry.amount, entry.vat
            )
    state, sums = at("2025-08-23", *facts), ledger_balances(ledger)

    def total(*accounts):
        return sum(amount for (account, _), amount in sums.items() if account in accounts)

    for name, item in state.items.items():
        assert (sums[item.account, name], sums["interest", name], sums["fees", name]) == (
            item.principal,
            item.interest,
            item.fees,
        )
        assert min(item.principal, item.interest, item.fees, item.restorable) >= 0
    credit = state.credit + sum(each.money for each in state.unbilled.values())
    advances = state.advances + [advance for each in state.unbilled.values() for advance in each.advances]
    assert (-total("credit"), state.credit >= 0) == (credit, True)
    void = {fact.id for fact in facts if isinstance(fact, Reversed)}
    assert not any(sums["principal", name] or sums["interest_income", name] for name in void)
    signs = {Paid: 1, Refunded: -1}
    came_back = {fact.id for fact in facts if isinstance(fact, Returned)}
    assert total("bank") == sum(signs[type(f)] * f.amount for f in facts if type(f) in signs and f.id not in came_back)

    roles = Counter(debtors=sum(fact.gross for fact in facts if isinstance(fact, Billed) and fact.id not in void))
    roles["debtors"] -= sum(fact.gross for fact in facts if isinstance(fact, Credited) and fact.item not in void)
    assert -total("sales") == roles["debtors"]
    event = LedgerPosted(contract_id="a", first_number=1, debtor_number=1, entries=entries)
    rows = list(journal.of_entries(event, BookingDays()))
    for row in rows:
        for role, change in journal.postings(row.debit, row.credit, row.amount, row.vat):
            roles[role] += change
    owed = sum(
        each.interest + each.fees + (each.kind != "instalment") * each.principal for each in state.items.values()
    )
    assert roles["debtors"] == owed - credit
    assert (-roles["advances"], roles["advances_vat"]) == tuple(
        sum(getattr(a, each) for a in advances) for each in ("amount", "vat")
    )

    # In DATEV, each item is left with what is open of it, less the credit that is kept under it.
    in_datev = Counter()
    for row in clearing.by_item(rows):
        in_datev[row.item] += row.amount * ((row.debit == "debtors") - (row.credit == "debtors"))
    for entry in entries:
        in_datev[entry.item] += entry.amount * (entry.kind in journal.BOOKED_BY_INVOICE)
    for name, item in state.items.items():
        in_datev[name] -= item.interest + item.fees + (item.kind != "instalment") * item.principal
    assert {name: rest for name, rest in in_datev.items() if rest} == credit_by_item
    assert sum(map(abs, credit_by_item.values())) == abs(credit)


@pytest.mark.parametrize("seed", range(3))
async def test_the_services_agree_after_a_random_half_year(office, seed):
    random, today, paid_ids = Random(seed), date(2026, 1, 13), []
    await office.start_on(str(today))
    await office.do(clerk.change_plan, clerk.PlanChange(contract_id="a", amount="150.00", reason="test"))
    for number in range(20):
        today += timedelta(random.randint(1, 14))
        await office.live_until(str(today - timedelta(1)))
        contract_id, day = random.choice("ab"), today - timedelta(random.randint(0, 20))
        names = [each.item for each in (await office.statement(contract_id)).open_items]
        if (choice := random.random()) < 0.6:
            await office.pay(contract_id, day, Decimal(random.randint(1, 60_000)) / 100, payment_id=str(number))
            paid_ids.append(str(number))
        elif choice < 0.75 and paid_ids:
            await office.do(returns.record, returns.Return(payment_id=paid_ids.pop(), day=today, reason="test"))
        elif names:
            action = random.choice([each for each in ACTIONS if each != "defer"])
            await office.do(
                clerk.decide,
                clerk.Decision(contract_id=contract_id, item=random.choice(names), action=action, reason="test"),
            )
    await office.network.load(readings=["m-a,2026-03-31,14000,kWh", "m-b,2026-03-31,10100,kWh"])
    await office.network.close(Period(first_day="2026-01-01", last_day="2026-03-31"), today, demand_instalments=True)

    await office.assert_journal_agrees(*(f"2026-{month:02}" for month in range(1, today.month + 1)))
    for statement in [await office.statement(each) for each in "ab"]:
        assert statement.lines[-1].balance == statement.principal + statement.interest + statement.fees
        assert sum(each.interest + each.fees for each in statement.open_items) == statement.interest + statement.fees
