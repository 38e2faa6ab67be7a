"""What a notice says of prices that were set by hand."""

from datetime import date
from decimal import Decimal

import pytest

from heatbill_contracts import SheetPublished
from heatbill_contracts.prices import PriceVersion
from heatbill_contracts.tariffs import PriceNotice
from heatbill_notifications import price_notices
from heatbill_notifications.price_effects import newest_year
from tests.documents.charged import contract
from tests.documents.examples import text
from tests.documents.test_released_templates import with_released

ENERGY = {"id": "energy", "label": "Arbeitspreis", "price": "10", "unit": "ct/kWh"}
REBATE = {"id": "rebate", "label": "Rabatt", "price": "-5", "unit": "%", "of": ["energy"], "when": "member"}
LEVY = {"id": "levy", "label": "Umlage", "price": "1", "unit": "ct/kWh"}
YEAR_2024 = {f"2024-{month:02}": 100 for month in range(1, 13)}


def notice(old, new, used_kwh=None, **terms):
    previous, prices = (
        PriceVersion(valid_from=f"{year}-01-01", valid_to=f"{year}-12-31", charges=charges)
        for year, charges in ((2025, old), (2026, new))
    )
    told = PriceNotice(previous=previous, vat_percent=19)
    event = SheetPublished(sheet_id="own", sequence=2, prices=prices, announced_on="2025-11-15", notice=told)
    house = contract(**{"quantities": {}} | terms)
    return price_notices.notice_for([house], event, {house.contract_id: used_kwh} if used_kwh else {})


def test_only_those_whose_prices_change_are_told():
    old, new = [ENERGY, REBATE], [ENERGY, REBATE | {"price": "-3"}]
    assert notice(old, new) is None
    [told] = notice(old, new, 10_000, quantities={"member": 1}).about.contracts
    assert (told.effect.old, told.effect.new) == (Decimal("1130.50"), Decimal("1154.30"))


def test_a_new_minimum_and_a_price_that_ends_are_told_also_past_a_template_that_speaks_of_a_clause():
    letter = notice([ENERGY, LEVY], [ENERGY | {"minimum": 12_000}], expected_kwh=10_000)
    for shown in (text(letter), text(letter, with_released())):
        assert "mindestens 12.000 kWh; bisher: ohne diese Bedingung" in shown
        assert "Umlage ct/kWh 1 1,19 entfällt" in shown
        assert "angenommenen Jahresverbrauch von 10.000" in shown
        assert "+119,00" in shown  # (1,200 − 1,100) × 1.19
        assert "lausel" not in shown


@pytest.mark.parametrize(
    ("known", "held_since", "kwh"),
    [
        (YEAR_2024 | {"2025-01": 400, "2023": 7}, None, 1500),
        (YEAR_2024 | {"2025-03": 400}, None, 1200),
        ({"2023": 900, "2024": 800, "2025-01": 400}, None, 800),
        (YEAR_2024, date(2024, 1, 1), 1200),
        (YEAR_2024 | {"2024": 800}, date(2024, 1, 2), None),
    ],
)
def test_the_effect_goes_by_the_holders_own_newest_whole_year(known, held_since, kwh):
    assert newest_year(known, held_since) == kwh
