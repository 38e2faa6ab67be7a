"""first_edition_bill.json is a bill with a mandate, and its inputs and prices, as heatbill 0.1.0 wrote them."""

import json
from pathlib import Path

import pytest

from heatbill_billing import editions, invoice, verifying
from heatbill_billing.invoice import BillInputs
from heatbill_contracts import InvoiceIssued, PricesFixed

STORED = json.loads((Path(__file__).parent / "first_edition_bill.json").read_text(encoding="utf-8"))
INPUTS, PRICES = BillInputs.model_validate(STORED["inputs"]), PricesFixed.model_validate(STORED["prices"])
TODAYS_INPUTS = INPUTS.model_copy(update={"edition": editions.CURRENT})


def computed(inputs):
    bill = invoice.compute(STORED["event"]["number"], inputs, PRICES)
    return bill.model_dump(mode="json") | {"event_id": STORED["event"]["event_id"]}


def differing(event, inputs, path=(), value=None):
    """The fields that verifying objects to, once the value at that path is replaced."""
    event = node = json.loads(json.dumps(event))
    for step in path[:-1]:
        node = node[step]
    if path:
        node[path[-1]] = value
    found = verifying.differences(InvoiceIssued.model_validate(event), InvoiceIssued.model_validate(computed(inputs)))
    return [difference.params["name"] for difference in found]


either_edition = pytest.mark.parametrize(
    ("event", "inputs"), [(STORED["event"], INPUTS), (computed(TODAYS_INPUTS), TODAYS_INPUTS)], ids=["first", "current"]
)


def test_a_bill_is_verified_under_the_rules_that_it_was_issued_with():
    assert differing(STORED["event"], INPUTS) == []
    changed = ["comparison", "direct_debit", "customer", "supply_address", "instalment_invoice"]
    assert differing(STORED["event"], TODAYS_INPUTS) == changed


@either_edition
@pytest.mark.parametrize("path", [("lines", 0, "calculation"), ("comparison", 1, "reason")])
def test_other_wording_is_no_finding(event, inputs, path):
    assert differing(event, inputs, path, "in other words") == []


@either_edition
@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("gross",), "1.00"),
        (("due_on",), "2026-03-01"),
        (("lines", 0, "net"), "1.00"),
        (("lines", 1, "parts", 0, "price"), "1.00"),
        (("comparison", 0, "net"), "1.00"),
        (("comparison", 0, "code"), "tariff_same"),
        (("customer", "customer_id"), "another"),
        (("supply_address",), {"street": "Anderswo 1", "postcode": "01234", "city": "Musterstadt"}),
        (("settings_id",), "other"),
    ],
)
def test_a_changed_fact_is_found(event, inputs, path, value):
    assert differing(event, inputs, path, value) == [path[0]]


@either_edition
def test_a_changed_way_of_paying_is_found(event, inputs):
    assert differing(event, inputs, ("direct_debit",), not event["direct_debit"]) == ["direct_debit"]
