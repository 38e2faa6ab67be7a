"""However a year is cut into periods, its bills add up to the one for the whole year."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate, pairwise
from uuid import uuid4

import pytest

from heatbill_billing.continuity import EarlierBills, Span
from heatbill_billing.settling import Answers, Biller
from heatbill_contracts import ConsumptionMeasured, InstalmentsTotalled, PricesFixed, SettlementRequested
from heatbill_contracts.customers import Contract
from heatbill_contracts.periods import Closing
from heatbill_contracts.values import ONE_DAY, year_after
from heatbill_pricing.months import by_month
from heatbill_utility import SAMPLE_UTILITY

VAT_RATES = [{"valid_from": "2022-10-01", "percent": "7"}, {"valid_from": "2024-04-01", "percent": "19"}]
CUSTOMER = {"name": "Muster GmbH", "street": "Weg 1", "postcode": "01234", "city": "Ort", "consumer": False}


def rows(unit, limit, *prices):
    return [{"up_to": limit, "price": prices[0], "unit": unit}, {"price": prices[1], "unit": unit}]


def version(dice, valid_from, valid_to, ids):
    def price(low, high):
        return Decimal(dice.randrange(low * 100, high * 100)) / 100

    charges = {
        "heat": {"rows": rows("EUR/MWh", 20_000, price(90, 130), price(60, 90))},
        "base": {"price": price(20, 60), "unit": "EUR/kW/year"},
        "banded": {"model": "bands", "rows": rows("ct/kWh", 25_000, price(2, 3), price(1, 2))},
        "purchase": {"price": price(1, 3), "unit": "ct/kWh", "minimum": 30_000},
        "winter": {"price": price(1, 2), "unit": "ct/kWh", "months": [11, 12, 1, 2]},
        "water": {"quantity": "hot_water", "rows": rows("EUR/m³", 20, price(9, 12), price(5, 9)), "vat_percent": 7},
        "rebate": {"price": -price(1, 9), "unit": "%", "of": ["heat", "base"]},
        "cap": {"price": price(11, 16), "unit": "ct/kWh", "caps": ["heat", "base"]},
    }
    small = [{"id": "base", "label": "base", "price": price(5, 15), "unit": "EUR/kW/year"}]
    return {
        "valid_from": valid_from,
        "valid_to": valid_to,
        "charges": [{"id": name, "label": name} | charges[name] for name in ("heat", "base", "water", *ids)],
        "tariffs": {"small": {"max_kwh": 22_000, "charges": small}},
    }


class Year:
    """An invented sheet, contract and consumption."""

    def __init__(self, dice):
        self.first_day = date(2023, dice.randint(5, 12), 1) if dice.random() < 0.7 else date(2024, 1, 1)
        self.last_day = year_after(self.first_day) - ONE_DAY
        self.month_ends = [last for _, last in by_month(self.first_day, self.last_day)]
        ids = dice.sample(["banded", "purchase", "winter", "rebate", "cap"], dice.randint(1, 5))
        change = dice.choice(self.month_ends[:-1])
        self.sheet = [version(dice, "2023-01-01", change, ids), version(dice, change + ONE_DAY, "2025-12-31", ids)]
        self.contract = Contract(
            **CUSTOMER,
            contract_id="a",
            price_sheet="any",
            capacity_kw=dice.randint(10, 40),
            starts_on=self.first_day + timedelta(days=dice.choice([-100, 0, 17])),
            ends_on=dice.choice([None, None, self.last_day - timedelta(days=40)]),
        )
        self.days = [self.first_day + timedelta(days=number) for number in range(-1, 366)]
        most = dice.choice([60, 120, 250])
        self.counts = {
            unit: dict(zip(self.days, accumulate(dice.randrange(most) for _ in self.days), strict=True))
            for unit in ("kwh", "litres")
        }

    def bills(self, last_days):
        bills = []
        for eve, last_day in pairwise([self.first_day - ONE_DAY, *last_days]):
            closing = Closing(closing_id=uuid4(), first_day=eve + ONE_DAY, last_day=last_day, issued_on=last_day)
            if supplied := self.contract.supplied_in(closing):
                prices = PricesFixed(closing=closing, sheets={"any": self.sheet}, vat_rates=VAT_RATES)
                biller = Biller(prices, SAMPLE_UTILITY, None, earlier(bills))
                bills.append(biller.bill(str(len(bills)), self._answers(closing, supplied)).event)
        return bills

    def _answers(self, closing, supplied):
        days = [supplied.first_day - ONE_DAY, *(last for _, last in by_month(supplied.first_day, supplied.last_day))]

        def meter(role, unit):
            registers = [{"day": day, unit: self.counts[unit][day], "source": "read"} for day in days]
            return [{"meter_id": role, "role": role, "registers": registers}]

        about = {"closing": closing, "contract_id": "a"}
        return Answers(
            SettlementRequested(closing=closing, contract=self.contract, supplied=supplied),
            ConsumptionMeasured(**about, meters=meter("main", "kwh"), water_meters=meter("hot_water", "litres")),
            InstalmentsTotalled(**about, instalments=[]),
            None,
        )


def earlier(bills):
    spans = [Span(bill.number, *dict(bill.supplied).values(), bill.consumption_kwh, bill.gross) for bill in bills]
    meters = (meter for bill in bills for meter in (*bill.meters, *bill.water_meters))
    registers = {(meter.meter_id, meter.registers[-1].day): meter.registers[-1].count for meter in meters}
    return EarlierBills({"a": spans}, registers, set(), {bill.number: bill for bill in bills})


def nets_by_charge_and_rate(bills):
    nets = Counter()
    for line in (line for bill in bills for line in bill.lines):
        nets[line.component, line.vat_percent] += line.net
    return nets


@pytest.mark.parametrize("seed", range(40))
def test_part_bills_add_up_to_the_year(seed):
    dice = random.Random(seed)
    year = Year(dice)
    cuts = sorted(dice.sample(year.month_ends[:-1], dice.choice([1, 3, 11])))

    parts, [whole] = year.bills([*cuts, year.last_day]), year.bills([year.last_day])

    assert sum(bill.consumption_kwh for bill in parts) == whole.consumption_kwh
    assert parts[-1].tariff == whole.tariff
    assert {(bill.billing_year.first_day, bill.next_instalment) for bill in parts} == {(year.first_day, None)}
    rounding = Decimal("0.01") * (len(parts) + 3)  # half a cent a line, and a cap has the rounding of two charges
    in_parts, in_one = nets_by_charge_and_rate(parts), nets_by_charge_and_rate([whole])
    assert {
        key: in_parts[key] - in_one[key] for key in {*in_parts, *in_one} if abs(in_parts[key] - in_one[key]) > rounding
    } == {}
