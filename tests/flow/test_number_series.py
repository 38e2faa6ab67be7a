"""A utility's own series of numbers."""

import pytest
from pydantic import ValidationError

from heatbill_billing import verifying
from heatbill_billing.numbering.series import Series
from tests.access import doors
from tests.receivables.directory import Directory
from tests.samples import contract, year_of

OWN = {"format": "RE-{year}-{number}", "digits": 3, "restarts_yearly": True, "next_number": 43, "year": 2026}


@pytest.fixture
async def api(network):
    await network.load(contracts=[contract(name) for name in "abc"], readings=[r for n in "abc" for r in year_of(n)])
    async with doors.client(network) as client:
        client.headers.update(await doors.key(network, "admin"))
        yield client


async def choose(api, **changes):
    return await api.put("/api/number-series", json=OWN | changes)


async def reverse(api, number, day):
    reply = await api.post("/api/reversals", json={"numbers": [number], "issued_on": day, "reason": "wrong"})
    return reply.json()["reversals"][0]["number"]


async def findings(network):
    async with network.database.work("billing") as work:
        return [str(finding) for finding in (await verifying.verify(work)).findings]


async def test_a_series_goes_on_from_the_old_books_and_restarts_in_the_next_year(network, api):
    assert (await choose(api)).json()["upcoming"] == "RE-2026-043"
    await network.close()

    assert await reverse(api, "RE-2026-043", "2027-01-04") == "RE-2027-001"
    assert await reverse(api, "RE-2026-044", "2026-12-30") == "RE-2026-046"
    assert (await api.get("/api/numbers/re-2026-45")).json() == {"number": "RE-2026-045"}
    assert await findings(network) == []
    await network.sql("UPDATE billing.last_numbers SET last_number = 47 WHERE year = 2026")
    assert await findings(network) == ["RE-2026-047: this number is missing"]


async def test_documents_keep_their_order_whatever_their_numbers_look_like(network, api):
    await network.close(contract_ids=["a"])
    await choose(api, format="{number}/{yy}", digits=1, next_number=9, restarts_yearly=False)
    await network.close()

    first = (await api.get("/api/invoices", params={"limit": 2})).json()
    rest = (await api.get("/api/invoices", params={"after": first["next"]})).json()
    assert [bill["number"] for bill in first["items"] + rest["items"]] == ["2026-0000001", "9/26", "10/26"]
    assert (await api.get("/api/invoices/10%2F26/recomputed")).json()["contract_id"] == "c"
    assert await reverse(api, "9/26", "2027-01-04") == "11/27"
    assert await reverse(api, "10/26", "2026-12-30") == "12/26"
    await network.settle()
    assert await findings(network) == await network.dead_letters() == []


async def test_a_format_in_use_can_only_go_on_where_it_stands(network, api):
    await choose(api)
    await network.close()

    for next_number in (45, 47):
        refused = await choose(api, format="re{year}/{number}", next_number=next_number)
        assert [problem["code"] for problem in refused.json()["problems"]] == ["number_series_must_go_on"]
    assert (await choose(api, digits=5, next_number=46)).json()["upcoming"] == "RE-2026-00046"


async def test_a_bill_dated_before_the_series_takes_no_number_of_the_old_books(network, api):
    await choose(api, year=2027, next_number=1)
    await network.close(contract_ids=["a"])
    assert await network.sql("SELECT number FROM billing.invoices") == [("RE-2027-001",)]


@pytest.mark.parametrize(
    "changes",
    [
        *({"format": text} for text in ("RE-{year}", "{number}{number}{yy}", "RE {year}-{number}", "{month}{number}")),
        *({"format": text} for text in ("{number.real}", "{yy}{number}}", "/{yy}{number}", "A" * 20 + "{yy}{number}")),
        {"format": "RE-{number}"},
        {"format": "{year}-{number}", "digits": 2},
    ],
)
def test_a_series_that_would_give_unusable_numbers_is_refused(changes):
    with pytest.raises(ValidationError):
        Series(**OWN | changes)


@pytest.mark.parametrize(
    ("number", "text", "amount", "is_found"),
    [
        ("RE-2026-042", "RE-2026-042", "10.00", True),
        ("RE-2026-042", "Waerme re2026042 danke", "10.00", True),
        ("RE-2026-042", "Rechnung Nr. RE-2026-0 42 vom 13.01.2026", "10.00", True),
        ("RE-2026-042", "Rechnung 2026-42", "485.90", True),
        ("RE-2026-042", "Rechnung 2026-42", "10.00", False),
        ("RE-2026-042", "RE-2026-0421", "485.90", False),
        ("042/2026", "Rg. 042/2026", "10.00", True),
        ("042/2026", "Heizung 042/2026", "485.90", True),
        ("1001", "Rechnung 1001", "485.90", True),
        ("1001", "Rechnung 1001", "10.00", False),
        ("1001", "Kunde 1001", "485.90", False),
        ("1/2026", "Rechnung 1/2026", "485.90", False),
    ],
)
def test_a_transfer_names_a_bill_of_any_series_unless_that_may_be_an_accident(number, text, amount, is_found):
    match = Directory().add("V-7", "Erika Beispiel", number).match(text, amount)
    assert (number in match.items) == is_found
