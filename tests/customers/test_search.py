from importlib import import_module

import pytest
from hypothesis import given
from hypothesis import strategies as st

from heatbill_customers import words

PEOPLE = [
    ("V-0012", "Erika Müller", "Hauptstraße 5", "07000012"),
    ("V-0120", "Max Mueller-Beispiel", "Haupt-Str. 51", "07000120"),
    ("2025/17", "Bäckerei Muster 100% GmbH", "Am Bach 5", "ABC-77"),
]


def contract(contract_id, name, street, meter_id):
    terms = {"consumer": True, "price_sheet": "afk", "capacity_kw": "15", "starts_on": "2020-01-01"}
    address = {"name": name, "street": street, "postcode": "01234", "city": "Musterstadt"}
    return {"contract_id": contract_id, **address, **terms, "meters": [{"meter_id": meter_id}]}


async def found(api, query, **more):
    reply = await api.get("/api/contracts", params={"q": query, **more})
    return [each["contract_id"] for each in reply.json()["items"]]


async def test_a_contract_is_found_however_its_words_are_spelt(api):
    await api.post("/api/contracts", json=[contract(*each) for each in PEOPLE])
    expected = {
        "müller": ["V-0012", "V-0120"],
        "MUELLER erika": ["V-0012"],
        "Muller": ["V-0012"],
        "hauptstr. 5": ["V-0012", "V-0120"],
        "Hauptstrasse 51": ["V-0120"],
        "Hauptstra": ["V-0012"],
        "v-0012": ["V-0012"],
        "12 erika": ["V-0012"],
        "7000120": ["V-0120"],
        "abc77": ["2025/17"],
        "2025/17": ["2025/17"],
        "Müller Bach": [],
        "%": [],
        "'; --": [],
    }
    assert {query: await found(api, query) for query in expected} == expected


async def test_a_changed_contract_is_found_only_by_its_new_words(api):
    await api.post("/api/contracts", json=[contract(*each) for each in PEOPLE])
    await api.post("/api/contracts", json=[contract("V-0012", "Erika Neu", "Hauptstraße 5", "07000012")])
    assert [await found(api, each) for each in ("Müller", "neu")] == [["V-0120"], ["V-0012"]]


@pytest.mark.parametrize("query", ["Muster", "Musterstadt kunde", "m"])
async def test_the_pages_of_a_search_hold_each_contract_once(api, query):
    await api.post(
        "/api/contracts", json=[contract(f"C {n}", f"Muster{n} Kunde", "Musterweg", f"m{n}") for n in range(23)]
    )
    seen, after = [], ""
    while after is not None:
        page = (await api.get("/api/contracts", params={"q": query, "limit": 5, "after": after})).json()
        seen, after = seen + [each["contract_id"] for each in page["items"]], page["next"]
    assert sorted(seen) == sorted(f"C {n}" for n in range(23))


@given(st.text())
def test_no_query_becomes_a_pattern(query):
    assert all(term.isalnum() for terms in words.of_query(query) for term in terms)


async def test_letters_with_a_stroke_or_without_a_dot_are_found_by_plain_ones(api):
    people = [("1", "Ayşe Örnekçı", "Weg 1", "a"), ("2", "Łucja Przykład", "Søndergade 2", "b")]
    await api.post("/api/contracts", json=[contract(*person) for person in people])
    expected = {"Ornekci": ["1"], "Örnekçı": ["1"], "lucja Przyklad": ["2"], "Przykład": ["2"], "Sonderg": ["2"]}
    assert {query: await found(api, query) for query in expected} == expected


async def test_an_upgrade_gives_the_stored_words_plain_letters(api, network):
    await api.post("/api/contracts", json=[contract("1", "Przyklad Kjaer", "Weg 1", "a")])
    as_released = "replace(replace({}, 'przyklad', 'przykład'), 'kjaer', 'kjær')"
    for table, column in (("contracts", "words"), ("customers", "words"), ("search_words", "word")):
        await network.sql(f"UPDATE customers.{table} SET {column} = {as_released.format(column)}")
    assert await found(api, "Przykład") == []

    async with network.database.work("customers") as work:
        for statement in import_module("heatbill_customers.migrations.0009_plain_letters").RESPELL.split(";"):
            await work.sql(statement)
    assert [await found(api, query) for query in ("Przykład", "przyklad kjær")] == [["1"], ["1"]]
    assert len((await api.get("/api/customers", params={"q": "Kjaer"})).json()["items"]) == 1
