"""The short way for an account's first payments must give what the search for debts gives."""

import random
from datetime import date, timedelta

import pytest

from heatbill_receivables.account import first_instalments
from heatbill_receivables.account.editions import Edition
from tests.receivables.accounts import at, bill, paid, plan, refunded, returned


def history(seed):
    chance = random.Random(seed)

    def day():
        return str(date(2025, 1, 1) + timedelta(days=40 * chance.randrange(10)))

    meanings = [{}] * 12 + [{"item": "B"}, {"for_year": 2025}, {"instalment_for": day()}, {"edition": Edition(1)}]
    payments = [
        paid(day(), f"{chance.randrange(1, 30000) / 100:.2f}", id=f"p{number}", **chance.choice(meanings))
        for number in range(chance.randrange(1, 9))
    ]
    others = [
        bill("B", day(), "2026-01-31", "500.00"),
        plan(day(), "2026-01-01", "50.00"),
        refunded(day(), "10.00"),
        returned(payments[0], "2026-01-05"),
    ]
    facts = [*payments, *chance.sample(others, chance.choice([0, 1, 1, 2]))]
    return chance.sample(facts, len(facts))


@pytest.mark.parametrize("seeds", [range(start, start + 100) for start in (0, 100, 200)])
def test_taking_them_first_changes_no_posting_and_no_instalment(seeds, monkeypatch):
    def outcomes():
        states = (at("2026-03-01", *history(seed)) for seed in seeds)
        return [(list(state.postings.items()), state.advances, state.credit, state.next_change) for state in states]

    by_the_short_way = outcomes()
    monkeypatch.setattr(first_instalments, "receive", lambda account: None)

    assert by_the_short_way == outcomes()
