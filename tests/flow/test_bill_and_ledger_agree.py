"""Whatever has happened on an account, a new bill asks for what the ledger then holds. Without a database."""

import random
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal
from uuid import uuid4

import pytest

from heatbill_billing.continuity import EarlierBills, Span
from heatbill_billing.settling import Answers, Biller
from heatbill_contracts import ConsumptionMeasured, InvoiceReversed, PricesFixed, SettlementRequested
from heatbill_contracts.periods import Closing
from heatbill_contracts.values import ONE_DAY
from heatbill_pricing.months import by_month
from heatbill_receivables import documents, standing
from heatbill_utility import SAMPLE_UTILITY
from tests.receivables.accounts import RATES, account, decided, paid, refunded, returned

SHEET = [{"valid_from": "2024-01-01", "valid_to": "2028-12-31", "energy": [{"price": 100, "unit": "EUR/MWh"}]}]


class Life:
    """One contract from 2025 on, as billing and receivables each know it."""

    def __init__(self, dice):
        self.dice, self.day, self.book = dice, date(2025, 3, 1), account("a", starts_on="2025-01-01")
        self.bills, self.reversals, self.payments, self.numbers = [], [], [], iter(range(100, 999))

    def goes_on(self):
        self.day += timedelta(days=self.dice.randint(1, 40))
        state, amount = self.book.state(self.day), Decimal(self.dice.randint(1, 1500))
        names = [item.name for item in state.open_items()]
        match self.dice.choice(["pay", "pay", "return", "refund", "dispute", "reverse"]):
            case "pay":
                self.payments.append(paid(self.day, amount, self.dice.choice([None, *state.items])))
                self.book.add(self.payments[-1])
            case "return" if self.payments:
                self.book.add(returned(self.payments.pop(self.dice.randrange(len(self.payments))), self.day))
            case "refund" if state.refundable(self.day) > 0:
                self.book.add(refunded(str(self.day), state.refundable(self.day)))
                self.day += ONE_DAY  # On a bill's own day, it would come out of that bill's credit.
            case "dispute" if names:
                self.book.add(decided(self.day, "dispute", self.dice.choice(names)))
            case "reverse" if self.bills:
                bill = self.bills.pop()
                about = {"contract_id": "a", "customer": bill.customer, "issued_on": self.day, "reason": "test"}
                self.reversals.append(InvoiceReversed(**about, number=str(next(self.numbers)), original=bill))
                self.book.add(documents.fact_of_reversal(self.reversals[-1]))

    def bill(self):
        """Up to the year's end once that is past, else for the days of a reversed bill, or up to yesterday."""
        first_day = self.bills[-1].supplied.last_day + ONE_DAY if self.bills else date(2025, 1, 1)
        freed = (reversal.original.supplied.last_day for reversal in self.reversals[-1:])
        last_day = self.dice.choice([self.day - ONE_DAY, *(day for day in freed if day >= first_day)])
        year = {"first_day": date(first_day.year, 1, 1), "last_day": date(first_day.year, 12, 31)}
        through = last_day if last_day < year["last_day"] else None
        closing = Closing(**year, closing_id=uuid4(), through=through, issued_on=self.day)
        prices = PricesFixed(closing=closing, sheets={"5.00": SHEET}, vat_rates=RATES.vat)
        biller = Biller(prices, SAMPLE_UTILITY, None, self._earlier())
        bill = biller.bill(str(next(self.numbers)), self._answers(closing)).event
        self.bills.append(bill)
        self.book.add(documents.fact_of_bill(bill, SAMPLE_UTILITY))
        if plan := documents.plan_of_bill(bill, SAMPLE_UTILITY):
            self.book.add(plan)
        return bill

    def _answers(self, closing):
        contract, days = self.book.contract, closing.billed
        ends = {last_day for _, last_day in by_month(days.first_day, days.last_day)}
        ends |= {days.first_day - ONE_DAY, *(bill.supplied.last_day for bill in self.bills[-1:])}
        registers = [{"day": day, "kwh": 30 * (day - date(2024, 1, 1)).days, "source": "read"} for day in sorted(ends)]
        meters = [{"meter_id": "m", "role": "main", "registers": registers}]
        return Answers(
            SettlementRequested(closing=closing, contract=contract, supplied=days),
            ConsumptionMeasured(closing=closing, contract_id="a", meters=meters),
            standing.for_heat_bill(self.book, closing, contract, direct_debit=False, asked_again=False),
            None,
        )

    def _earlier(self):
        spans = defaultdict(list)
        for bill in self.bills:
            spans["a"].append(Span(bill.number, *dict(bill.supplied).values(), bill.consumption_kwh, bill.gross))
        deducted = {("a", instalment.instalment_id) for bill in self.bills for instalment in bill.instalments}
        registers = {("m", bill.supplied.last_day): bill.meters[0].registers[-1].kwh for bill in self.bills}
        bills = {bill.number: bill for bill in self.bills}
        return EarlierBills(spans, registers, deducted, bills, {"a": self.reversals})


@pytest.mark.parametrize("seed", range(25))
def test_a_bill_asks_for_what_the_account_then_holds(seed):
    life = Life(random.Random(seed))
    for _ in range(10):
        for _ in range(life.dice.randint(1, 4)):
            life.goes_on()
        bill = life.bill()
        state = life.book.state(life.day)
        assert bill.amount_due == sum(item.total for item in state.open_items() if not item.disputed) - state.credit
