"""What a process of version 0.1.0 would misread is version 2, which it rejects. All else it still reads.

`released/` has the JSON Schemas that it was published with, without their descriptions.
"""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from heatbill_contracts import (
    ContractRecorded,
    InvoiceIssued,
    PricesFixed,
    SettlementRequested,
    SheetPublished,
    specification,
)
from heatbill_pricing.sheets import shipped_sheets
from tests.accounting.events import credit_of, entry, invoice, posted, reversal_of
from tests.customers.people import own
from tests.network import closing

RELEASED = Path(__file__).with_name("released")
ENERGY = [{"price": "100", "unit": "EUR/MWh"}]
CAPACITY = [{"price": "365", "unit": "EUR/year"}]
PRICES = {"valid_from": "2025-01-01", "valid_to": "2025-12-31", "capacity": CAPACITY, "energy": ENERGY}
LEVY = {"id": "levy", "label": "Umlage", "price": "0.3", "unit": "ct/kWh"}
FROM_JULY = {"valid_from": "2025-07-01"}

OLD_PRICES = [{}, {"factors": {"energy": "1.1"}}, {"tariffs": {"small": {"label": "Klein", "energy": ENERGY}}}]
NEW_PRICES = [
    {"charges": [LEVY]},
    {"tariffs": {"small": {"charges": [LEVY]}}},
    {"yearly_prices": "twelfths"},
    {"energy": []},
    {"valid_from": "2025-01-15"},
    {"valid_to": "2025-12-30"},
    {"factors": {"small.energy": "1.1"}},
]
OLD_TERMS = [
    {},
    {"customer_id": "K1", "own_prices": {"energy.1": "0"}, "meters": [{"meter_id": "p", "role": "pool"}]},
    {"changes": [FROM_JULY | {"capacity_kw": "20", "emergency_supply": True}]},
]
NEW_TERMS = [
    {"quantities": [{"name": "area", "value": "80"}]},
    {"billed_every": "quarter"},
    {"instalments_every": "never"},
    {"meters": [{"meter_id": "w", "role": "hot_water"}]},
    {"own_prices": {"energy.1": "90", "rebate.1": "-5"}},
    {"changes": [FROM_JULY | {"price_sheet": "germering"}]},
    {"changes": [FROM_JULY | {"own_prices": {}}]},
]


def with_prices(more):
    prices = PRICES | more
    yield SheetPublished(sheet_id="own", sequence=1, prices=prices)
    sheets = {name: sheet.versions for name, sheet in shipped_sheets().items()} | {"own": [prices]}
    yield PricesFixed(closing=closing().closing, sheets=sheets, vat_rates=[])


def with_terms(more):
    yield ContractRecorded(revision=1, contract=own("a", **more))
    yield SettlementRequested(closing=closing().closing, contract=own("a", **more), supplied=closing().closing.billed)


def cases(prices, terms):
    each_case = [*((with_prices, more) for more in prices), *((with_terms, more) for more in terms)]
    return pytest.mark.parametrize(("events", "more"), each_case)


def fits(content, schema):
    return Draft202012Validator(schema).is_valid(content)


def released(event):
    return json.loads((RELEASED / f"{event.type}.json").read_bytes())


@cases(OLD_PRICES, OLD_TERMS)
def test_what_the_release_can_bill_stays_version_1_and_fits_its_schema(events, more):
    for event in events(more):
        content = json.loads(event.encode())
        assert content["version"] == 1
        assert fits(content, released(event))
        assert fits(content, specification.json_schema(type(event), 1))


@cases(NEW_PRICES, NEW_TERMS)
def test_what_the_release_would_misread_is_version_2(events, more):
    for event in events(more):
        content = json.loads(event.encode())
        assert content["version"] == 2
        assert not fits(content, released(event))
        assert fits(content, specification.json_schema(type(event), 2))
        assert type(event).decode(event.encode()) == event
        if "valid_to" not in more:  # no schema can say which day ends a month
            assert not fits(content | {"version": 1}, specification.json_schema(type(event), 1))


def test_a_one_off_invoice_and_the_reversal_of_a_credited_bill_are_version_2():
    bill = invoice("1", [("energy", "100.00", 19)], {19: "19.00"})
    one_off = InvoiceIssued(**dict(bill) | {"kind": "one_off"})
    credited = reversal_of(bill, "3", "2026-02-01", [credit_of(bill, "2", {"net": "10.00"})])
    for event in (bill, reversal_of(bill, "2", "2026-02-01")):
        assert fits(json.loads(event.encode()), specification.json_schema(type(event), 1))
    for event in (one_off, reversal_of(one_off, "2", "2026-02-01"), credited):
        content = json.loads(event.encode())
        assert content["version"] == 2
        assert fits(content, specification.json_schema(type(event), 2))
        assert not fits(content | {"version": 1}, specification.json_schema(type(event), 1))


async def test_billing_takes_a_request_of_version_2_and_no_later_one(network):
    _, request = with_terms({"instalments_every": "never"})
    await network.publish(request.type, request.encode())
    await network.settle()
    assert (await network.dead_letters(), await network.count("billing.settlements")) == ([], 1)

    await network.publish(request.type, request.encode().replace(b'"version":2', b'"version":3'))
    await network.settle()
    assert len(await network.dead_letters()) == 3  # billing's, metering's and receivables'


@pytest.mark.parametrize(("kind", "debit", "version"), [("payment", "bank", 1), ("opening_balance", "opening", 2)])
def test_entries_are_version_2_only_if_one_was_taken_over(kind, debit, version):
    event = posted(1, entry("2025-01-01", kind, debit, "credit", "5.00"))
    schema = Draft202012Validator(specification.json_schema(type(event), 1))
    assert (event.version, schema.is_valid(json.loads(event.encode()) | {"version": 1})) == (version, version == 1)
