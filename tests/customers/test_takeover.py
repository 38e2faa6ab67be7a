"""Storing a wide list, and what a second one changes."""

from tests.access import doors

HEADER = "Nr;Name;Anschrift;Leistung;Zähler;Stand 31.12.2024;Abschlag;Saldo alt"
ANNA = "1;Anna Alt;Weg 1, 12345 Dorf;15;7;1000;200;310,50"
BO = "2;Bo Neu;Weg 2, 12345 Dorf;12;8;2000;100;"
ORDER = {"name": "liste.csv", "billed_from": "2025-01-01", "sheet": "afk", "day": "2026-01-13"}


async def send(api, *lines, route="takeovers", **more):
    return await api.post(f"/api/{route}", params=ORDER | more, content="\n".join(lines))


async def test_a_preview_and_a_refused_list_store_nothing(network, api):
    before = await doors.dump(network)
    shared_meter = BO.replace(";8;2000", ";7;1000")
    assert (await send(api, HEADER, ANNA, BO, route="takeover-previews")).json()["totals"]["owed"] == "310.50"
    [problem] = (await send(api, HEADER, ANNA, shared_meter, route="takeover-previews")).json()["problems"]
    assert (problem["where"], problem["code"]) == ("liste.csv, row 3", "contracts_share_meter")
    assert (await send(api, HEADER, ANNA, shared_meter)).status_code == 422
    assert await doors.changed_since(network, before) <= {"access.audit"}


async def test_a_second_list_changes_only_what_it_says_differently(network, api):
    assert (await send(api, HEADER, ANNA, BO, dunning_from="2026-03-01")).json()["new"] == 2
    contract = (await api.get("/api/contracts/1")).json()
    (await api.post("/api/contracts", json=[contract | {"capacity_kw": "20"}])).raise_for_status()
    await network.settle()

    before = await doors.dump(network)
    assert (await send(api, HEADER, ANNA, BO, day="2026-02-01")).json()["unchanged"] == 2
    assert await doors.changed_since(network, before) <= {"access.audit"}

    report = (await send(api, HEADER, ANNA.replace("1000;200;310,50", "1100;210;300"), BO)).json()
    assert (report["changed"], report["unchanged"]) == (1, 1)
    await network.settle()
    contract = (await api.get("/api/contracts/1")).json()
    assert (contract["capacity_kw"], contract["instalment"]) == ("20", "210.00")
    assert (await api.get("/api/accounts/1")).json()["principal"] == "300.00"
    assert [reading["value"] for reading in (await api.get("/api/readings?meter_id=7")).json()] == ["1100"]
    assert (await api.get("/api/takeovers")).json()["dunning_from"] == "2026-03-01"


async def test_a_list_without_a_column_keeps_what_an_earlier_one_said(api):
    await send(api, HEADER, ANNA)
    assert (await send(api, "Nr;Name;Anschrift;Leistung", ANNA.partition(";7;")[0])).json()["unchanged"] == 1


async def test_a_number_of_another_person_is_refused(api):
    await send(api, HEADER, ANNA)
    [problem] = (await send(api, HEADER, "1" + BO[1:])).json()["problems"]
    assert problem["code"] == "list_number_in_use"
