import json

import pytest

from tests.command import heatbill
from tests.samples import BILL_CASES, assert_case, read_lines


@pytest.mark.parametrize("way", ["embedded", pytest.param("kafka", marks=pytest.mark.kafka)])
@pytest.mark.parametrize("case", BILL_CASES, ids=lambda path: path.name)
def test_a_worked_case_is_right_to_the_cent(case, way, tmp_path, request):
    arguments = json.loads((case / "case.json").read_text())["args"].split()
    env = {"HEATBILL_KAFKA": request.getfixturevalue("kafka")} if way == "kafka" else {}

    done = heatbill("run", case, *arguments, "--out", tmp_path, "--json", *["--kafka"] * bool(env), env=env)

    assert done.returncode == 0, done.stderr
    bills = read_lines(tmp_path / "invoices.jsonl")
    assert_case(case, bills, [each["contract_id"] for each in read_lines(tmp_path / "held.jsonl") if each["reason"]])
    assert json.loads(done.stdout)["billed"] == len(bills) == len(list(tmp_path.glob("documents/invoice-*")))
