"""Each recipe of the manual is a sheet that bills what it says."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path

from tests.pricing.bills import bill, own_sheet

PAGE = (Path(__file__).parents[2] / "docs/clerk/price-sheets.md").read_text(encoding="utf-8")
QUANTITIES = {"flow": 250, "member": 1, "return_c": 60, "hot_water": 30}
# For 15 kW at 40.00 and 2,000 kWh at 10 ct, where the recipe does not replace those.
NETS = [
    {"gas_levy": "12.40"},
    {"winter": "194.40", "summer": "30.40"},  # 81 % and 19 %
    {"standing": "1750.00"},
    {"capacity": "714.60"},
    {"energy": "286.80"},
    {"meter": "135.60"},
    {"energy": "980.00"},
    {"rebate": "-40.00"},
    {"return": "240.00"},
    {"cap": "-100.00"},
    {"hot_water": "336.00"},
]


def test_every_recipe_bills_its_arithmetic():
    recipes = re.findall(r"```toml\n(\[\[versions\.charges.*?)```", PAGE, re.DOTALL)
    for recipe, nets in zip(recipes, NETS, strict=True):
        version = tomllib.loads(recipe, parse_float=Decimal)["versions"]
        usual = {"capacity": [{"price": "40", "unit": "EUR/kW/year"}], "energy": [{"price": "10", "unit": "ct/kWh"}]}
        version |= {name: rows for name, rows in usual.items() if name not in nets}
        sheet = own_sheet(version | {"valid_from": "2025-01-01", "valid_to": "2025-12-31"})
        quantities = [{"name": name, "value": value} for name, value in QUANTITIES.items()]
        lines = bill(sheet, 2000, meter_size="1.5", quantities=quantities).lines
        assert {name: str(sum(line.net for line in lines if line.component == name)) for name in nets} == nets
