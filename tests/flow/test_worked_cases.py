import json

import pytest

from tests.command import heatbill
from tests.samples import BILL_CASES, CASES, assert_case, read_lines

CALCULATIONS = [call for name in ("interest", "clauses") for call in json.loads((CASES / f"{name}.json").read_text())]


@pytest.mark.parametrize("way", ["embedded", pytest.param("kafka", marks=pytest.mark.kafka)])
@pytest.mark.parametrize("case", BILL_CASES, ids=lambda path: path.name)
def test_a_worked_case_is_right_to_the_cent(case, way, tmp_path, request):
    expected = json.loads((case / "case.json").read_text())
    arguments = expected["args"].split()
    env = {"HEATBILL_KAFKA": request.getfixturevalue("kafka")} if way == "kafka" else {}

    done = heatbill("run", case, *arguments, "--out", tmp_path, "--json", *["--kafka"] * bool(env), env=env)

    assert done.returncode == 0, done.stderr
    bills = read_lines(tmp_path / "invoices.jsonl")
    assert_case(case, bills, [each["contract_id"] for each in read_lines(tmp_path / "held.jsonl") if each["reason"]])
    assert json.loads(done.stdout)["billed"] == len(bills) == len(list(tmp_path.glob("documents/invoice-*")))
    accounts = {each.pop("contract_id"): each for each in read_lines(tmp_path / "accounts.jsonl")}
    assert {each: accounts[each] for each in expected["accounts"]} == expected["accounts"]
    assert len(list(tmp_path.glob("documents/reminder-*"))) == sum(each["reminders"] for each in accounts.values())


@pytest.mark.parametrize("call", CALCULATIONS, ids=lambda call: call["args"])
def test_a_worked_calculation_is_right_to_the_cent(call):
    done = heatbill(*call["args"].split(), "--json", cwd=CASES)
    if "refusal_names" in call:
        assert (done.returncode, call["refusal_names"][0] in done.stderr) == (1, True)
    else:
        result = json.loads(done.stdout)
        for key, expected in call["expect"].items():
            assert expected.items() <= result[key].items() if isinstance(expected, dict) else expected == result[key]
