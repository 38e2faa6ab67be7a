"""The customer's page, the change of holder, and forms that follow from the model."""

from typing import Annotated

import pytest

from heatbill_console import entries
from heatbill_console.forms import Form
from heatbill_contracts.customers import Change, Contract, ContractQuantity, CustomerRecord, Meter
from heatbill_contracts.fields import Entry, declared
from heatbill_contracts.sepa import Mandate
from heatbill_contracts.values import Quantity
from heatbill_customers import contracts, repository
from heatbill_customers.files.layouts import TABLES
from heatbill_language import GERMAN
from tests.customers.people import IBAN, MANDATE, OTHER_IBAN, house, own
from tests.samples import year_of

PARTS = {"meters": Meter, "changes": Change, "mandate": Mandate, "quantities": ContractQuantity}
EVERYTHING = house(
    1,
    salutation="Frau",
    care_of="Verwaltung",
    country="AT",
    email="anna@example.org",
    e_bills=False,
    debtor_number=10234,
    consumer=False,
    leitweg_id="04011000-1234512345-06",
    price_sheet="plain",
    meter_size="1.5",
    signed_on="2019-05-01",
    ends_on="2030-12-31",
    max_return_c="55",
    customer_group="Mehrfamilienhaus",
    instalment="1234.50",
    expected_kwh="18000",
    own_prices={"energy.1": "90.125"},
    changes=[
        {
            "valid_from": "2025-03-01",
            "capacity_kw": "20.5",
            "emergency_supply": False,
            "price_sheet": "afk",
            "own_prices": {"energy.2": "-1.5"},
        }
    ],
    quantities=[{"name": "area", "value": "1234.125", "valid_from": "2025-02-01"}],
    billed_every="year",
    instalments_every="quarter",
    meters=[
        {"meter_id": "p", "role": "pool", "installed_on": "2021-01-01", "removed_on": "2029-01-01", "wraps_at_kwh": "9"}
    ],
    mandate=MANDATE | {"bic": "BYLADEM1001", "holder": "Oma", "ends_on": "2030-12-31"},
)


async def record(network, *given):
    async with network.database.work("customers") as work:
        await contracts.record(work, [Contract(**contract) for contract in given])
    await network.settle()


async def stored(network, contract_id):
    async with network.database.work("customers") as work:
        return (await repository.contracts(work, [contract_id]))[contract_id]


@pytest.fixture
async def landlord(supplied):
    """Each of K1's two houses has used 10,000 kWh in 2025."""
    await record(supplied, house(1, price_sheet="plain"), house(2, price_sheet="plain"))
    await supplied.load(readings=[*year_of("H1"), *year_of("H2")])
    return supplied


def test_every_field_has_a_column_and_a_label():
    tables = {
        "contracts": Contract,
        "meters": Meter,
        "changes": Change,
        "mandates": Mandate,
        "quantities": ContractQuantity,
    }
    with_tables_of_their_own = {Contract: {*PARTS, "own_prices"}, Change: {"own_prices"}}
    for table, model in tables.items():
        columns = {column.name for column in TABLES[table]}
        assert set(model.model_fields) - columns == with_tables_of_their_own.get(model, set())
        assert {field.label for field in declared(model)} <= dict(GERMAN.terms("field")).keys()


async def test_every_field_has_a_form_field_and_survives_an_edit(supplied, clerk):
    await record(supplied, EVERYTHING)
    before = await stored(supplied, "H1")
    for given in (before, before.meters[0], before.changes[0], before.quantities[0], before.mandate):
        unused = [name for name, info in type(given).model_fields.items() if getattr(given, name) == info.default]
        assert unused == [], "give the new field a value in EVERYTHING"

    page = await clerk.open("/contract/edit", id="H1")
    shown = set(page.form("/contract/save").inputs.keys())
    prefixes = {
        Contract: "",
        Meter: "meters.0.",
        Change: "changes.0.",
        Mandate: "mandate.",
        ContractQuantity: "quantities.0.",
    }
    wanted = {prefix + name for model, prefix in prefixes.items() for name in model.model_fields}
    assert wanted - shown == {*PARTS, "own_prices", "changes.0.own_prices"}
    shown = set((await clerk.open("/customer/edit", id="K1")).form("/customer/save").inputs.keys())
    assert set(CustomerRecord.model_fields) - shown == {"mandates"}

    for language, name in (("de", "Anna Jung"), ("en", "Anna Alt")):
        clerk.client.headers["Accept-Language"] = language
        await clerk.submit("/contract/edit?id=H1", "/contract/save", {"name": name})
        await clerk.submit("/customer/edit?id=K1", "/customer/save")
        assert await stored(supplied, "H1") == before.model_copy(update={"name": name})
    assert await supplied.count("customers.revisions WHERE contract_id = 'H1'") == 3


def test_one_declaration_is_enough_and_what_a_form_does_not_have_stays():
    class Larger(Contract):
        area_m2: Annotated[Quantity | None, Entry("Wohnfläche", marks=["m²"])] = None

    known = {"name": "Anna", "care_of": "Oma", "e_bills": True, "salutation": "Frau", "from_a_newer_service": 7}
    form = Form({"area_m2": "1.234,5", "salutation": ""}, "de")
    assert entries.overlaid(known, form, Larger) == known | {"area_m2": "1234.5", "salutation": None}


async def test_the_customers_page_has_all_houses_and_the_balance_over_them(landlord, clerk):
    await landlord.close()
    await landlord.settle()
    listed = await clerk.open("/customers", words="lindenweg")
    assert "Musterkunde" not in listed.text
    page = await clerk.open(listed.link("K1"))
    assert "Open amount 3,248.70 €" in page.text  # 2 × (365.00 + 1,000.00) × 1.19
    for number in (1, 2):
        assert f"H{number} Lindenweg {number}, 12346 Oberdorf transfer 1,624.35 €" in page.text
    contract = await clerk.open(page.link("H2"))
    assert "Lindenweg 2" in contract.text
    assert contract.link("Customer K1") == "/customer?id=K1"


async def test_a_customers_move_and_new_mandate_reach_all_contracts_and_the_history(landlord, clerk):
    typed = {"city": "Wien", "country": "AT"} | {f"mandates.0.{name}": value for name, value in MANDATE.items()}
    page = await clerk.mends("/customer/edit?id=K1", "/customer/save", typed, wrong={"mandates.0.iban": "DE1"})
    assert "Country: Germany Austria" in page.text
    assert page.text.count("12346 Oberdorf Mandate M-1") == 2

    second = {"mandate_id": "M-2", "iban": OTHER_IBAN, "signed_on": "2026-01-01"}
    typed = {f"mandates.1.{name}": value for name, value in second.items()} | {"collect_all": None}
    page = await clerk.submit("/customer/edit?id=K1", "/customer/save", typed)
    assert "not in use" in page.text
    await clerk.submit(page, "/customer/collect", {"contract_id": "H2"})
    assert [(await stored(landlord, name)).mandate.iban for name in ("H1", "H2")] == [IBAN, OTHER_IBAN]


async def test_a_contract_is_added_to_a_known_customer_and_another_is_gathered_under_them(supplied, clerk):
    await record(supplied, house(1, mandate=MANDATE), own("lone", street="Lindenweg 9"))
    page = await clerk.open("/customer", id="K1")
    terms = {"contract_id": "H2", "price_sheet": "plain", "capacity_kw": "9", "starts_on": "2026-01-01"}
    typed = terms | {"supply_street": "Lindenweg 2", "supply_postcode": "12346", "supply_city": "Oberdorf"}
    await clerk.mends(
        page.link("New contract"), "/contract/save", typed | {"mandate_id": "M-1"}, wrong={"supply_city": ""}
    )
    page = await clerk.mends(page, "/customer/gather", {"contract_ids": "lone"}, wrong={"contract_ids": "lone, a"})
    assert "H2 Lindenweg 2, 12346 Oberdorf Mandate M-1" in page.text
    assert "lone Lindenweg 9" in page.text
    assert "There is no customer K9." in (await clerk.open("/contract/new", customer="K9")).text


@pytest.mark.parametrize(
    ("typed", "supplied_street"), [({}, "Beispielweg 1"), ({"supply_street": "Neuer Weg 1"}, "Neuer Weg 1")]
)
async def test_an_edit_moves_the_house_only_if_its_own_address_is_changed(supplied, clerk, typed, supplied_street):
    await clerk.submit("/contract/edit?id=a", "/contract/save", typed | {"street": "Neuer Weg 1"})
    assert (await stored(supplied, "a")).supply_address.street == supplied_street


async def test_a_sale_leads_on_to_the_reading_and_the_final_bill(billed, clerk):
    form = (await clerk.open("/contract", id="a")).link("Change of holder")
    typed = {"reason": "sale", "last_day": "2026-03-14", "new_contract_id": "b", "customer.name": "Bert Neu"}
    page = await clerk.mends(form, "/contract/holder", typed, wrong={"new_contract_id": "a"})
    run = await clerk.submit(page, "/contract/single-bill", {"readings.0.value": "13000", "issued_on": "2026-03-20"})
    assert "Move in" not in run.text
    assert "887.74 €" in (await clerk.open("/contract/bills", id="a")).text  # (73 × 2.00 + 3000 × 0.20) × 1.19
    bought = await clerk.open("/contract", id="b")
    assert all(text in bought.text for text in ("Bert Neu", "Beispielweg 1", "15 Mar 2026", "m-a"))


async def test_an_heir_takes_over_only_once_the_mandate_is_decided(supplied, clerk):
    await record(supplied, house(1, mandate=MANDATE))
    typed = {"last_day": "2026-03-14", "reason": "inheritance", "mandate": "keep"}
    page = await clerk.mends("/contract/holder?id=H1&customer=a", "/contract/holder", typed, wrong={"mandate": ""})
    assert "Musterkunde Contract H1 · Lindenweg 1" in page.text
    assert (await stored(supplied, "H1")).mandate.holder == "Anna Alt"
    assert "Name: Anna Alt Musterkunde" in (await clerk.open("/contract/history", id="H1")).text


async def test_a_sale_that_is_reported_after_the_yearly_run_leads_to_the_bill_to_reverse(billed, clerk):
    typed = {"reason": "sale", "last_day": "2025-06-30", "customer.name": "Bert Neu"}
    bill = await clerk.submit("/contract/holder?id=a", "/contract/holder", typed)
    await clerk.submit(bill, "/bill/reverse", {"reason": "sold", "issued_on": "2026-01-20"})
    await billed.close(issued_on="2026-01-20")
    page = await clerk.open("/contract/bills", id="a")
    assert "1 Jan 2025 – 30 Jun 2025" in page.text
    assert "1 Jul 2025 – 31 Dec 2025" in (await clerk.open("/contract/bills", id="a/2")).text
