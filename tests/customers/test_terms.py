"""Quantities, billing rhythm, water meters, and sheets and own prices that change on a day."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbill_cli.folder.reading import read_folder
from heatbill_contracts.customers import Change, OwnPrice, Terms
from heatbill_contracts.dated_terms import DatedTerms
from heatbill_contracts.problems import Refusal
from tests.access import doors
from tests.customers.people import BERT, own
from tests.samples import HEADERS, PLAIN_SHEET, contract, write_tables, year_of

CHANGES = "contract_id,valid_from,price_sheet"
OWN_PRICES = "contract_id,key,base_price,valid_from"
QUANTITIES = "contract_id,name,value,valid_from"
NEW_TERMS = {
    "quantities": [{"name": "area", "value": "80", "valid_from": None}],
    "billed_every": "year",
    "instalments_every": "quarter",
    "own_prices": {"energy.1": "90"},
    "changes": [
        {"valid_from": "2025-03-01", "own_prices": {"energy.1": "90", "capacity.1": "300"}},
        {"valid_from": "2025-07-01", "capacity_kw": "20", "price_sheet": "germering"},
    ],
}


def folder_with(path, **tables):
    write_tables(path, contracts=[contract("a")])
    for name, lines in tables.items():
        (path / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


def on(stored, day):
    return Terms.model_validate(stored, extra="ignore").on(date.fromisoformat(day))


def test_german_tables_give_quantities_rhythms_and_water_meters(tmp_path):
    folder_with(
        tmp_path,
        contracts=[
            f"{HEADERS['contracts']},Abrechnungsturnus,Abschlagsturnus",
            f"{contract('a')},Vierteljährlich,keine",
        ],
        meters=["Vertragsnummer;Zählernummer;Rolle", "a;w;Warmwasser", "a;h;Heizwasser", "a;k;Kaltwasser"],
        quantities=[
            "Vertragsnummer;Bezeichnung;Wert;Gültig ab",
            *("a;Fläche;1.200,5;", "a;fläche;1.300;01.07.2025", "a;member;Ja;", "a;member;nein;1.7.2025", "a;early;x;"),
        ],
    )
    folder = read_folder(tmp_path)
    [read] = folder.contracts.in_order()

    assert (read.billed_every, read.instalments_every) == ("quarter", "never")
    assert [meter.role for meter in read.meters] == ["main", "hot_water", "heating_water", "kaltwasser"]
    assert read.on(date(2025, 6, 30)).quantities == {"fläche": Decimal("1200.5"), "member": 1, "early": 1}
    assert read.on(date(2025, 7, 1)).quantities == {"fläche": 1300, "member": 0, "early": 1}
    assert [note.where for note in folder.notes] == ["quantities.csv"] * 3, "the sheet uses none of them"


def test_a_dated_own_price_leaves_the_others_and_another_sheet_ends_them(tmp_path):
    prices = ["a,energy.1,90,", "a,capacity.1,300,2025-03-01", "a,energy.1,,2025-05-01", "a,energy.2,-5,2025-09-01"]
    folder_with(tmp_path, changes=[CHANGES, "a,2025-07-01,AFK"], own_prices=[OWN_PRICES, *prices])
    [read] = read_folder(tmp_path).contracts.in_order()

    in_force = [read.on(date(2025, month, 1)) for month in (1, 3, 5, 7, 9)]
    assert [(terms.price_sheet, terms.own_prices) for terms in in_force] == [
        ("plain", {"energy.1": 90}),
        ("plain", {"energy.1": 90, "capacity.1": 300}),
        ("plain", {"capacity.1": 300}),
        ("afk", {}),
        ("afk", {"energy.2": -5}),
    ]


def test_faulty_terms_are_named_with_their_rows(tmp_path):
    folder_with(
        tmp_path,
        changes=[CHANGES, "a,2025-07-01,afk", "a,2025-08-01,nowhere"],
        own_prices=[OWN_PRICES, "a,energy.2,90,2025-06-30", "a,energy.2,90,2025-07-01", "a,energy.1,,"],
        quantities=[QUANTITIES, "a,area,80,", "a,Area,81,", "a,capacity,5,", "a,flow,-1,", "a,member,,", "b,area,1,"],
    )
    with pytest.raises(Refusal) as refused:
        read_folder(tmp_path)

    assert [(problem.where, problem.cause.code) for problem in refused.value.problems] == [
        ("changes.csv, row 3, price_sheet", "unknown_sheet"),
        ("own_prices.csv, row 2, key", "unknown_price_key"),
        ("own_prices.csv, row 4, base_price", "missing"),
        ("quantities.csv, row 3, value", "quantity_repeated"),
        ("quantities.csv, row 4, name", "name_is_built_in"),
        ("quantities.csv, row 5, value", "too_small"),
        ("quantities.csv, row 6, value", "missing"),
        ("quantities.csv, row 7, contract_id", "not_among_the_contracts"),
    ]


DAYS = [date(2025, month, 1) for month in range(1, 6)]
PRICES = st.dictionaries(st.sampled_from(["energy.1", "capacity.1"]), st.sampled_from(["1", "2"]))


@given(PRICES, st.lists(st.tuples(st.sampled_from([None, "a", "b"]), st.none() | PRICES), min_size=5, max_size=5))
def test_rows_of_own_prices_say_what_the_changes_say(own_prices, later):
    changes = [
        Change(valid_from=day, price_sheet=sheet, own_prices=prices)
        for day, (sheet, prices) in zip(DAYS, later, strict=True)
    ]
    terms = Terms(price_sheet="a", capacity_kw=1, starts_on="2020-01-01", changes=changes, own_prices=own_prices)
    again = terms.model_copy(update=DatedTerms.of(terms).as_fields())
    assert [again.on(day) for day in (terms.starts_on, *DAYS)] == [terms.on(day) for day in (terms.starts_on, *DAYS)]


def test_two_own_prices_for_one_day_are_refused():
    rows = [OwnPrice(key="energy.1", base_price=price, valid_from="2025-01-01") for price in "12"]
    with pytest.raises(ValueError, match="another base price"):
        DatedTerms(price_sheet="a", own_prices=rows)


async def test_the_api_checks_sheets_keys_and_quantities(network, office):
    await network.load(contracts=[contract("a")])
    await network.settle()
    to_plain = {"valid_from": "2025-07-01", "price_sheet": "plain"}
    twice = [{"name": "area", "value": value} for value in "12"]
    for terms, code in [
        ({"changes": [to_plain | {"price_sheet": "nowhere"}]}, "unknown_sheet"),
        ({"changes": [to_plain | {"own_prices": {"energy.2": "9"}}]}, "unknown_price_key"),
        ({"quantities": twice}, "quantity_repeated"),
    ]:
        assert await office.refused("contracts", [own("H1", **terms)]) == [code]
    await office.record(own("H1", own_prices={"energy.2": "9"}, changes=[to_plain | {"own_prices": {"energy.1": "9"}}]))


async def test_a_program_that_does_not_know_the_terms_leaves_them(office):
    await office.record(own("H1", **NEW_TERMS))
    released = own("H1", own_prices={"energy.1": "90"}, changes=[{"valid_from": "2025-07-01", "capacity_kw": "20"}])
    assert await office.record(released) == {"changed": 0, "unchanged": 1}

    await office.record(own("H1", own_prices={"energy.1": "95"}))
    stored = await office.get("contracts/H1")
    assert (stored["quantities"], stored["billed_every"]) == (NEW_TERMS["quantities"], "year")
    assert on(stored, "2025-03-01").own_prices == {"energy.1": 95, "capacity.1": 300}
    assert on(stored, "2025-07-01")[:2] == ("germering", 15)

    await office.record(own("H1", quantities=[]))
    stored = await office.get("contracts/H1")
    assert (stored["quantities"], stored["changes"]) == ([], [])


async def test_a_folder_clears_only_the_terms_that_it_has_columns_for(network, office, tmp_path):
    await office.record(own("a", **NEW_TERMS))
    await network.load(folder_with(tmp_path / "without"))
    stored = await office.get("contracts/a")
    assert on(stored, "2025-03-01")[3:] == ({"capacity.1": 300}, {"area": 80})
    assert (on(stored, "2025-07-01").price_sheet, stored["instalments_every"]) == ("germering", "quarter")

    await network.load(
        folder_with(tmp_path / "with", changes=[CHANGES], own_prices=[OWN_PRICES], quantities=[QUANTITIES])
    )
    stored = await office.get("contracts/a")
    assert (stored["quantities"], stored["changes"]) == ([], [])


async def test_an_upload_adds_to_the_terms_that_are_stored(office):
    await office.record(own("H1", **NEW_TERMS))
    for table, *lines in [
        ("quantities", QUANTITIES, "H1,area,95,2025-04-01"),
        ("own_prices", OWN_PRICES, "H1,energy.1,85,2025-02-01"),
        ("changes", "contract_id,valid_from,capacity_kw", "H1,2025-03-01,18", "H1,2025-07-01,22"),
    ]:
        (await office.upload(table, *lines)).raise_for_status()

    stored = await office.get("contracts/H1")
    assert on(stored, "2025-03-01") == ("afk", 18, False, {"energy.1": 85, "capacity.1": 300}, {"area": 80})
    assert on(stored, "2025-07-01") == ("germering", 22, False, {}, {"area": 95})
    [problem] = doors.problems(await office.upload("own_prices", OWN_PRICES, "H1,co2.1,5,2025-07-01"))
    assert problem.startswith("list.csv, row 2, key: the sheet has no price 'co2.1'")


async def test_a_sale_keeps_the_terms_in_force(office):
    await office.record(own("H1", **NEW_TERMS))
    sale = {"contract_id": "H1", "reason": "sale", "last_day": "2025-03-14", "new_contract_id": "H2", "mandate": "end"}
    bought = await office.post("holder-changes", sale | {"customer": BERT})

    assert on(bought, "2025-03-15") == ("afk", 15, False, {"energy.1": 90, "capacity.1": 300}, {"area": 80})
    assert (on(bought, "2025-07-01").price_sheet, bought["instalments_every"]) == ("germering", "quarter")


async def test_dated_prices_reprice_only_their_days(network, tmp_path):
    (tmp_path / "in" / "sheets").mkdir(parents=True)
    dearer = PLAIN_SHEET.replace('"plain"', '"dearer"').replace("price = 365.00", "price = 1095.00")
    (tmp_path / "in" / "sheets" / "dearer.toml").write_text(dearer)
    tables = {
        "changes": [CHANGES, "a,2025-10-01,dearer"],
        "own_prices": [OWN_PRICES, "a,capacity.1,730.00,2025-04-01"],
        "readings": [HEADERS["readings"], *year_of("a")],
    }
    await network.load(folder_with(tmp_path / "in", **tables))
    await network.close()

    [bill] = await network.bills()
    assert [line.net for line in bill.lines if line.component == "capacity"] == [90 * 1, 183 * 2, 92 * 3]
