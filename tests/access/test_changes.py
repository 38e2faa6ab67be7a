"""What every changing route promises: a dry run, one line in the audit log, and a repeat that changes nothing."""

import asyncio
import inspect
import re
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy.exc import DBAPIError

from heatbill_cli import wiring
from heatbill_utility import Utility
from tests.access import doors, walks
from tests.access.walk import Walk
from tests.access.walks import CONTRACT, OF_A
from tests.receivables.office import UTILITY, Office
from tests.samples import contract

STORE_NOTHING = {
    "weather-stations",
    "quotes/calculate",
    "draft-documents",
    "takeover-previews",
    "bank-files/columns",
    "settings/test-mail",
    *(f"personal-data/{name}" for name in wiring.NAMES),
}


@pytest.mark.parametrize("walk", [walks.a_year, walks.untidy_money, walks.a_first_afternoon])
async def test_every_change_can_be_tried_is_logged_once_and_is_not_repeated(network, api, walk):
    await Office(network).with_two_bills()
    await network.settle()
    accounting = {"consultant_number": 1001, "client_number": 1}
    network.database.utility = Utility(**UTILITY.model_dump(exclude_unset=True), accounting=accounting)
    await walk(Walk(network, api))


async def test_the_walks_leave_out_no_changing_route(api):
    walked = set(re.findall(r'do\(\s*"([A-Z]+) (\S+)"', inspect.getsource(walks)))
    offered = {(method, path.removeprefix("/api/")) for method, path in await doors.routes(api) if method != "GET"}
    assert offered - walked == {("POST", path) for path in STORE_NOTHING}


async def test_one_key_sent_many_times_at_once_takes_effect_once_and_belongs_to_its_request(network, api):
    async def send(amount, **headers):
        body = OF_A | {"amount": amount}
        return await api.post("/api/instalment-plans", json=body, headers={"Idempotency-Key": "k"} | headers)

    await Office(network).with_two_bills()
    assert (await send("nonsense")).status_code == 422  # A refusal does not use the key up.
    replies = await asyncio.gather(*(send("50.00") for _ in range(6)))
    assert sorted((each.status_code, "idempotent-replayed" in each.headers) for each in replies) == [
        (204, False),
        *[(204, True)] * 5,
    ]
    assert (await send("60.00")).status_code == 409
    assert (await send("70.00", **await doors.key(network, "clerk"))).status_code == 204
    records = (await api.get("/api/accounts/a")).json()["records"]
    assert sorted(each["amount"] for each in records if each["reason"] == "why") == ["50.00", "70.00"]


async def test_the_log_says_who_and_when_only_of_real_changes_and_cannot_be_altered(network, api):
    await network.load(contracts=[contract("a")])
    await network.settle()
    ida = await doors.user(network, "ida")
    await api.post("/api/contracts", json=[CONTRACT], headers=ida)
    await api.post("/api/contracts", json=[CONTRACT], headers=ida | {"Idempotency-Key": "unchanged"})
    assert (await api.post("/api/contracts", json=[CONTRACT | {"name": "X"}] * 2, headers=ida)).status_code == 422
    [line] = (await api.get("/api/audit")).json()["items"]
    assert (line["who"], line["role"], line["what"], line["contract_ids"]) == (
        "ida",
        "clerk",
        "record contracts",
        ["c"],
    )
    assert abs(datetime.now(UTC) - datetime.fromisoformat(line["at"])) < timedelta(minutes=1)
    for statement in ("UPDATE access.audit SET who = 'max'", "DELETE FROM access.audit", "TRUNCATE access.audit"):
        with pytest.raises(DBAPIError, match="append-only"):
            await network.sql(statement)


async def test_a_customer_cannot_write_into_the_history_of_another_contract(network, api):
    await api.post("/api/sessions?contract_id=b", json={"contract_id": "b"}, headers=await doors.link(network, "a"))
    assert await network.sql("SELECT contract_ids FROM access.audit") == [(["a"],)]


async def test_what_the_framework_refuses_has_a_code_too(api):
    replies = [await api.get("/api/nothing"), await api.patch("/api/keys")]
    problems = [reply.json()["problems"][0] for reply in replies]
    assert [(problem["cause"], problem["code"]) for problem in problems] == [
        ("Not Found", "no_such_route"),
        ("Method Not Allowed", "method_not_allowed"),
    ]
