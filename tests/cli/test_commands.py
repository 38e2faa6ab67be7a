import json
import re
import subprocess
import sys
import tomllib

import pytest

from tests.cli.test_folder import DATES
from tests.command import heatbill
from tests.samples import ROOT, contract, read_lines, write_tables, year_of


def test_the_version_is_the_projects():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert heatbill("--version", check=True).stdout == f"heatbill {version}\n"


def test_an_estimate_is_a_bill_and_says_what_it_assumed():
    done = heatbill("estimate", "--sheet", "holzkirchen", "--kw", 14, "--kwh", 19_000, "--json")
    result = json.loads(done.stdout)  # 307.72 + 116.52 + 1,318.60
    assert (result["net"], result["gross"]) == ("1742.84", "2073.98")
    assert result["assumptions"] == ["meter size 1.5, the usual one for 14 kW"]


def test_an_estimate_loads_no_database_broker_or_web_library():
    script = (
        "import sys; from heatbill_cli.main import app; app(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, "estimate", "--sheet", "afk", "--kw", "15", "--kwh", "1"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "heatbill_pricing" in output
    assert not {"sqlalchemy", "fastapi", "aiokafka", "holidays", "openpyxl"} & set(output)


def test_the_manuals_sheet_of_a_sixth_utility_needs_no_code(tmp_path):
    manual = (ROOT / "docs/clerk/price-sheets.md").read_text()
    (tmp_path / "own.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    done = heatbill("estimate", "--sheet", tmp_path / "own.toml", "--kw", 20, "--kwh", 18_000, "--json")
    assert json.loads(done.stdout)["net"] == "2670.00"  # 450 + 5 x 30 + 12 x 7.50 + 18 x 110


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("estimate --sheet nowhere --kw 15 --kwh 1", "'nowhere' is unknown"),
        ("estimate --sheet afk --kw -3 --kwh 1", "must be more than 0"),
        ("estimate --sheet afk --kw 15 --kwh 12.000", "can be read in two ways"),
        ("estimate --sheet afk --kw 15 --kwh 1 --from 2031-01-01", "no prices for 2031-01-01"),
        ("run . --from 2025-01-01 --to 2024-12-31 --issued-on 2026-01-13 --out x", "before its start"),
        ("run . --from 2025-01-01 --to 2026-01-01 --issued-on 2026-01-13 --out x", "longer than twelve months"),
        ("run . --from 2025-01-01 --to 2025-12-31 --issued-on 2026-01-13 --out x", "no contracts.csv"),
        ("service billing", "HEATBILL_KAFKA"),
        ("runs --data nowhere", "holds no heatbill data"),
    ],
)
def test_a_refusal_names_its_cause_and_shows_no_traceback(arguments, named, tmp_path):
    done = heatbill(*arguments.split(), cwd=tmp_path, env={"COLUMNS": "200"})
    assert done.returncode != 0
    assert named in done.stderr
    assert "Traceback" not in done.stderr


def test_a_clerk_mends_a_held_contract_on_lasting_storage(tmp_path):
    data, out = ["--data", tmp_path / "data"], tmp_path / "out"
    folder = write_tables(tmp_path / "in", contracts=map(contract, "ab"), readings=year_of("a"))
    (folder / "utility.toml").write_text('name = "Dorfwärme eG"\nsample = true\n[billing]\ndays_to_pay = 30\n')
    first = heatbill("run", folder, *DATES, "--out", out, *data)
    assert "1 billed (0 of them estimated), 1 held" in first.stdout
    assert read_lines(out / "invoices.jsonl")[0]["due_on"] == "2026-02-12"

    imported = heatbill("import", write_tables(tmp_path / "late", readings=year_of("b")), *data, "--json")
    closed = heatbill("close", *DATES, "--contract", "b", *data, "--json")

    assert json.loads(imported.stdout)["readings"] == 2
    assert [json.loads(closed.stdout)[key] for key in ("billed", "held", "waiting")] == [2, 0, 0]
    assert re.search(r"2025-01-01 to 2025-12-31 +2 +0 +0", heatbill("runs", *data).stdout)
