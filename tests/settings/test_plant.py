"""The network's facts from a plant's quantities. Expected values are worked out from the statutes' tables."""

from decimal import Decimal

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_utility.plant import PlantYear, facts_of

WOOD = {"year": 2025, "source": "wood_chips", "sold_kwh": 1_000_000, "connections": 50, "power_kwh": 20_000}
WOOD |= {"fuel_kwh": 1_400_000}


def facts(**changes):
    return facts_of(PlantYear(**WOOD | changes))


def test_wood_alone_has_no_co2_cost_and_is_weighted_with_its_power():
    found = facts()
    assert found.missing() == []
    assert found.primary_energy_factor == Decimal("0.32")  # (1,400 × 0.2 + 20 × 1.8) / 1,000 = 0.316
    assert found.greenhouse_gas_t == Decimal("39.2")  # 1,400 MWh × 20 kg + 20 MWh × 560 kg
    assert (found.renewable_percent, found.fuel_kwh_per_kwh, found.co2_kg_per_fuel_kwh) == (100, 0, 0)
    assert list(found.average_kwh.values()) == [20_000]


@pytest.mark.parametrize(
    ("fuel", "amount", "co2_kg"),
    [("oil", 10_000, 26_763), ("gas", 100_000, 18_139), ("lpg", 10_000, 30_130)],  # 2.6763 a litre, 0.18139, 3.013
)
def test_the_bills_together_state_the_peak_boilers_statutory_emissions(fuel, amount, co2_kg):
    found = facts(peak_fuel=fuel, peak_amount=amount, peak_percent=8)
    assert abs(1_000_000 * found.fuel_kwh_per_kwh * found.co2_kg_per_fuel_kwh - co2_kg) < 15
    assert [source.percent for source in found.mix] == [92, 8]


def test_a_factor_is_never_below_the_laws_floor_and_emissions_never_below_nothing():
    biogas = facts(source="biogas", fuel_kwh=5_000_000, generated_kwh=2_000_000)
    assert (biogas.primary_energy_factor, biogas.greenhouse_gas_t) == (Decimal("0.20"), 0)
    geothermal = facts(source="geothermal", fuel_kwh=None, peak_fuel="gas", peak_amount=110_000, peak_percent=10)
    assert geothermal.primary_energy_factor == Decimal("0.21")  # 0.3 − 90 × 0.001, above the 0.145 worked out


@pytest.mark.parametrize(
    ("changes", "problems"),
    [
        ({"fuel_kwh": None}, {"fuel_kwh": "missing"}),
        ({"source": "biogas"}, {"generated_kwh": "missing"}),
        ({"peak_amount": 500}, {"peak_fuel": "missing", "peak_percent": "missing"}),
        ({"fuel_kwh": 1_400}, {"fuel_kwh": "less_fuel_than_output"}),
        ({"sold_kwh": 1_000}, {"sold_kwh": "too_little_heat_sold"}),
        ({"year": 2027}, {"year": "no_factors_for_year"}),
    ],
)
def test_no_quantity_is_made_up_and_a_wrong_unit_is_noticed(changes, problems):
    with pytest.raises(Refusal) as refusal:
        facts(**changes)
    assert {problem.where: problem.code for problem in refusal.value.problems} == problems
