import json
import random
import shlex
from decimal import Decimal
from pathlib import Path

import pytest
from typer.testing import CliRunner

from heatbill_cli.main import app
from heatbill_contracts.connection import Connection
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.quotes import Order
from heatbill_pricing.connection.quote import quote
from heatbill_pricing.priced_rows import priced_rows
from heatbill_pricing.sheets import shipped_sheets

CASES = json.loads((Path(__file__).parents[1] / "cases" / "quotes.json").read_text())


def printed(args):
    return CliRunner().invoke(app, shlex.split(args), catch_exceptions=False).stdout


def result(args):
    return json.loads(printed(f"{args} --json"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["args"])
def test_worked_cases(case):
    if "expect" in case:
        assert case["expect"].items() <= result(case["args"]).items()
    else:
        with pytest.raises(Refusal, match=r"no price .* on request"):
            result(case["args"])


@pytest.mark.parametrize(
    ("args", "nets"),
    [
        ("ismaning --with labour=1.01 --with labour=1", "93.00 62.00"),  # 3 and 2 half hours at 31
        ("ismaning --with frost=2.5 --with gate --with material-cost=200", "175.00 250.00 220.00"),
        ("ismaning --dn 40 --with ring-seal=2", "230.00"),
        ("ismaning --kw 15 --paid-option 4634.70", "3089.80 6179.60 -4634.70"),
        ("ismaning --kw 15 --paid-option 20000", "3089.80 6179.60 -9269.40"),
        ("ismaning --kw 15 --dn 200 --soil-m 15.04", "3089.80 6179.60"),
        ("afk --with labour=0.1", "45.00"),
        ("holzkirchen --kw 50.5 --soil-m 15.5 --paved-m 9", "3282.50 4600.00 173.00"),
        ("holzkirchen --dn 65 --with decommissioning", "600.00"),
        ("pullach --with technician=1.1 --with call-out", "81.25 25.00"),  # 5 quarters of 65
        ("pullach --with undermining=5 --with clearing=3", "139.00 84.00"),
        ("pullach --kw 60 --dn 25 --soil-m 4 --with plot-option", "1943.61 303.00"),
        ("pullach --kw 160 --with building-option", "8727.18"),  # 4201.68 + 100 × 43.10 + 10 × 21.55
        ("pullach --kw 15 --dn 25 --soil-m 2 --building-m 16 --with land-use", "3010.55 4405.00 202.00 81.00 -300.00"),
        ("pullach --kw 15 --paid-option 1512.61 --option-lapses-on 2020-10-01", "3010.55 4405.00 -1512.61"),
        ("pullach --kw 15 --paid-option 1512.61 --option-lapses-on 2020-09-30", "3010.55 4405.00"),
    ],
)
def test_lines(args, nets):
    assert [line["net"] for line in result(f"quote --sheet {args}")["lines"]] == nets.split()


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("afk --kw 15 --dn 25 --paved-m 1", "no price for paved surfaces"),
        ("afk --kw 15 --with option", "no price for 'option'"),
        ("afk --kw 15 --on 2026-01-01", "no price for a connection on 2026-01-01"),
        ("afk --kw 15 --soil-m 11", "give its DN"),
        ("afk --kw 15 --soil-m -1", "at least 0"),
        ("afk --with labour", "give it in h"),
        ("afk --with labour=", "labour"),
        ("afk --with labour=x", "labour=x"),
        ("afk", "nothing to quote"),
        ("holzkirchen --kw 15 --building-m 2", "no price for metres in the building"),
        ("pullach --kw 15 --dn 50 --building-m 16", "no price for metres in the building at DN 50"),
        ("pullach --kw 15 --with terraced=7", "no price for terraced=7"),
        ("pullach --kw 15 --with early-booking --with early-booking", "only once"),
        ("pullach --kw 15 --with plot-option --with building-option", "exclude each other"),
        ("pullach --kw 15 --paid-option 100", "give the day"),
        ("pullach --with decommissioning", "on request; did you mean decommissioning-cost"),
        ("pullach --with early-booking", "give its kW"),
    ],
)
def test_refusals(args, cause):
    with pytest.raises(Refusal, match=cause):
        result(f"quote --sheet {args}")


def test_people_see_the_arithmetic_and_what_is_on_offer():
    assert "3 × 31.00 EUR/0.5 h" in printed("quote --sheet ismaning --with labour=1.2")
    for sheet in shipped_sheets().values():
        listed = printed(f"quote --sheet {sheet.id} --list")
        assert all(name in listed for name in sheet.versions[0].connection.names)


def test_a_sheet_with_a_pipe_size_in_two_rows_is_refused():
    soil = [{"dn": [25], "price": 1, "unit": "EUR/m"}] * 2
    with pytest.raises(Refusal, match="soil: DN 25 is in more than one row"):
        checked(Connection, included_m=15, flat=[{"price": 1, "unit": "EUR"}], soil=soil)


@pytest.mark.parametrize("sheet", shipped_sheets().values(), ids=lambda sheet: sheet.id)
def test_more_never_costs_less_and_every_part_is_a_row_of_the_sheet(sheet):
    draw, version = random.Random(1), sheet.versions[0]
    rows = priced_rows(version)
    for _ in range(100):
        sizes, metres = (sorted(Decimal(draw.randint(1, top)) / 100 for _ in "ab") for top in (30_000, 5_000))
        orders = (Order(price_sheet=sheet.id, kw=kw, dn=32, soil_m=m) for kw, m in zip(sizes, metres, strict=True))
        less, more = (quote(order, version.valid_from, version.connection, Decimal(19)) for order in orders)
        assert less.net <= more.net == sum(line.net for line in more.lines)
        assert abs(more.gross - more.net * Decimal("1.19")) <= Decimal("0.005")
        assert all(rows[part.key].price == part.price for line in more.lines for part in line.parts)


def test_free_units_are_granted_once_an_order():
    lines = result("quote --sheet pullach --on 2021-03-01 --with clearing=0.5 --with clearing=2")["lines"]
    assert sum(Decimal(line["net"]) for line in lines) == Decimal("1.5") * 42
