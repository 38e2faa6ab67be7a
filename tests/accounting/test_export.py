import asyncio
import csv
import json
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal

import httpx
import pytest

from heatbill_accounting import datev, exports, handlers
from heatbill_contracts.problems import Refusal, checked
from heatbill_runtime.access import keys
from heatbill_runtime.web.app import create_app
from heatbill_utility import Utility
from tests.accounting.events import (
    DECEMBER,
    FEBRUARY,
    JANUARY,
    entry,
    invoice,
    posted,
    reversal_of,
    send,
    story,
    summary_of,
)
from tests.command import heatbill

CLIENT = {"consultant_number": 1001, "client_number": 456}
PAYMENT = entry("2026-01-05", "payment", "bank", "credit", "5.00")


def configure(network, **settings):
    network.database.utility = checked(Utility, name="Muster", accounting=CLIENT | settings)


async def export(network, month=JANUARY, **settings):
    configure(network, **settings)
    async with network.database.work("accounting") as work:
        return (await exports.fetch(work, (await exports.create(work, month)).number))[1]


def table(content):
    return list(csv.reader(content.decode("cp1252").split("\r\n")[:-1], delimiter=";"))


def booked(content):
    return [" ".join(filter(None, row[:2] + row[6:11])) for row in table(content)[2:]]


def as_datev_books_it(*files):
    """Balances by account, with the VAT that the automatic accounts take out of each booking."""
    automatic = {"8400": (19, "1776"), "8300": (7, "1771"), "1718": (19, "1776"), "2406": (19, "1776")}
    balances = Counter()
    for row in (row for content in files for row in table(content)[2:]):
        amount = Decimal(row[0].replace(",", ".")) * (1 if row[1] == "S" else -1)
        for account, change in ((row[6], amount), (row[7], -amount)):
            balances[account] += change
            if account in automatic and row[8] != "40":
                percent, vat_account = automatic[account]
                vat = (change * percent / (100 + percent)).quantize(Decimal("0.01"), ROUND_HALF_UP)
                balances.update({account: -vat, vat_account: vat})
    return {account: str(amount) for account, amount in balances.items() if amount}


async def test_the_file_is_a_buchungsstapel_with_interest_summed_per_item(network):
    await send(network, *story())
    content = await export(network)
    header, names, *rows = table(content)
    assert (len(header), {len(row) for row in (names, *rows)}) == (31, {125})
    assert header[:5] == ["EXTF", "700", "21", "Buchungsstapel", "13"]
    assert (header[10:16], header[26]) == (["1001", "456", "20260101", "4", "20260101", "20260131"], "03")
    assert (names[8], names[113], rows[0][113]) == ("BU-Schlüssel", "Festschreibung", "0")
    assert booked(content) == [
        "119,00 S 1718 10000 1301 2026-1",
        "119,04 S 10000 8400 1301 2026-1",
        "107,00 S 10000 8300 1301 2026-1",
        "119,04 S 10000 8400 1301 2026-1",
        "0,01 H 10000 1776 1301 2026-1",
        "107,07 S 1360 10000 2001 2026-1",
        "0,06 S 10000 2650 3001 2026-1",
        "2,50 S 10000 2700 3101 2026-1",
    ]


async def test_datevs_automatic_arrives_at_our_vat_to_the_cent(network):
    # Each 10.00 holds 1.60, and 30.00 at once would hold 4.79.
    paid = [entry("2026-02-01", "payment", "bank", "prepaid", "10.00", 19, "1.60")] * 3
    deducted = entry("2026-02-02", "instalments_deducted", "prepaid", "credit", "30.00", 19, "4.80")
    await send(network, *story(), posted(11, *paid, deducted))
    assert as_datev_books_it(*[await export(network, month) for month in (DECEMBER, JANUARY, FEBRUARY)]) == {
        **{"10000": "-27.44", "1360": "256.07", "8400": "-200.06", "8300": "-100.00", "2406": "100.00"},
        **{"1776": "-19.01", "1771": "-7.00", "2650": "-0.06", "2700": "-2.50"},
    }


@pytest.mark.parametrize(
    ("lines", "vat", "in_datev"),
    [
        # 30.09 × 19 % is 5.72, and three times 1.91 would be 5.73.
        (
            [(kind, "10.03", 19) for kind in ("capacity", "energy", "meter")],
            {19: "5.72"},
            {"10000": "35.81", "8400": "-30.09", "1776": "-5.72"},
        ),
        # After an interim bill: 19 % adds up to nothing, and -10.50 × 7 % is -0.735.
        (
            [("energy", "50.00", 19), ("capacity", "-50.00", 19), ("energy", "-10.50", 7)],
            {19: "0.00", 7: "-0.74"},
            {"10000": "-11.24", "8300": "10.50", "1771": "0.74"},
        ),
    ],
)
async def test_a_reversal_takes_back_just_what_was_booked_in_its_own_month(network, lines, vat, in_datev):
    configure(network, bills_booked_in="issue_month")
    bill = invoice("2026-1", lines, vat)
    await send(network, reversal_of(bill, "2026-2", "2026-02-10"), bill, reversal_of(bill, "2026-2", "2026-02-10"))
    january, february = await export(network), await export(network, FEBRUARY)
    assert (as_datev_books_it(january), as_datev_books_it(january, february)) == (in_datev, {})
    month = await summary_of(network, FEBRUARY)
    assert (month.movements["vat"], any(month.balances.values())) == (-Decimal(in_datev.get("1776") or "0.74"), False)
    assert month.differing_invoices == ["2026-1", "2026-2"]  # the ledger has sent neither


async def test_chart_length_fiscal_year_debtors_and_own_accounts_are_settings(network):
    await send(network, *story())
    own = {"accounts": {"revenue_by_kind": {"energy": {"19": 42001}}}, "tax_keys": {"42001": 3}}
    content = await export(
        network, chart="SKR04", account_length=5, fiscal_year_start_month=7, debtors="per_customer", **own
    )
    assert table(content)[0][12:14] == ["20250701", "5"]
    assert booked(content)[1:4] == [
        "119,04 S 100007 44000 1301 2026-1",
        "107,00 S 100007 43000 1301 2026-1",
        "119,04 S 100007 42001 3 1301 2026-1",
    ]


async def test_any_charge_is_booked_under_its_label_and_a_rebate_is_no_reversal(network):
    labels = {"payment": "Umlage", "hot_water": "Warmwasser", "rebate": "Rabatt " + "x" * 60}
    lines = [("payment", "10.00", 0), ("hot_water", "100.00", 7), ("rebate", "-20.00", 19)]
    bill = invoice("2026-1", lines, {0: "0.00", 7: "7.00", 19: "-3.80"})
    labelled = [line.model_copy(update={"label": labels[line.component]}) for line in bill.lines]
    bill = bill.model_copy(update={"lines": labelled})
    configure(network, bills_booked_in="issue_month")
    await send(network, bill, reversal_of(bill, "2026-2", "2026-02-10"))

    january = await export(network, accounts={"revenue_by_kind": {"Hot_Water": {"7": 8301}}})

    assert [(row[0], row[1], row[7], row[13]) for row in table(january)[2:]] == [
        ("107,00", "S", "8301", "Warmwasser Vertrag c1"),
        ("10,00", "S", "8200", "Umlage Vertrag c1"),
        ("23,80", "H", "8400", f"Rabatt {'x' * 42} Vertrag c1"),
    ]
    february = table(await export(network, FEBRUARY))[2:]
    assert [(row[1], row[13][:6]) for row in february] == [("H", "Storno"), ("H", "Storno"), ("S", "Storno")]
    assert (await summary_of(network, JANUARY)).labels == labels


async def test_what_is_missing_is_named_and_no_batch_is_made(network):
    await send(network, invoice("2026-1", [("energy", "100.00", 21)], {21: "21.00"}, supplied_on="2026-01-13"))
    for settings, cause in [
        ({"consultant_number": None, "client_number": None}, r"(?s)consultant_number: is missing.*client_number"),
        ({}, "revenue: has no account for 21 % VAT"),
        ({"debtors": "per_customer"}, "contract c1: the ledger has not sent"),
        ({"debtor_account": 70000}, "from 10000 to 69999"),
        ({"accounts": {"bank": 12000}}, "longer than the account_length"),
    ]:
        with pytest.raises(Refusal, match=cause):
            await export(network, **settings)
    assert await network.count("accounting.batches") == 0


async def test_a_correction_that_commits_late_goes_into_a_supplementary_batch(network):
    correction = posted(1, entry("2026-01-30", "interest", "interest", "interest_income", "-0.02"), contract_id="c0")
    async with network.database.work("accounting") as slow:
        await handlers.book_entries(slow, [correction])
        await send(network, *story())
        assert len(booked(await export(network))) == 8
    assert booked(await export(network)) == ["0,02 H 10000 2650 3001 2026-1"]


async def test_of_exports_at_the_same_time_one_gets_the_bookings(network):
    await send(network, *story())
    results = await asyncio.gather(*(export(network) for _ in range(4)), return_exceptions=True)
    assert sorted(type(each).__name__ for each in results) == ["Refusal"] * 3 + ["bytes"]


async def test_a_full_batch_leaves_the_rest_for_the_next(network, monkeypatch):
    monkeypatch.setattr(datev, "MAX_BOOKINGS", 5)
    await send(network, *story())
    assert [len(booked(await export(network))) for _ in range(2)] == [4, 4]
    async with network.database.work("accounting") as work:
        assert [(each.number, each.is_full) for each in await exports.list_all(work)] == [(1, True), (2, False)]


async def test_users_text_stays_text(network):
    await send(network, posted(1, PAYMENT | {"item": "=1+ä_" + "9" * 40}, contract_id='=A1;"Łä",=2' + "x" * 50))
    [row] = table(await export(network))[2:]
    assert (len(row), row[10], row[13]) == (125, "1+--" + "9" * 32, 'Zahlung Vertrag =A1 "?ä" =2'.ljust(60, "x"))


async def test_the_api_sums_up_exports_and_serves_the_same_bytes_again(network):
    await send(network, *story())
    configure(network)
    async with network.database.work(keys.SCHEMA) as work:
        headers = {"Authorization": f"Bearer {await keys.create(work, 'test')}"}
    transport = httpx.ASGITransport(create_app(network.database, network.services))
    async with httpx.AsyncClient(transport=transport, base_url="http://test/api/accounting", headers=headers) as api:
        assert (await api.get("/summary/2026-01")).json()["balances"]["debtors"] == "121.56"
        assert "not a month" in (await api.get("/summary/2026-13")).text
        assert (await api.post("/exports", json={"month": "2026-01"})).json()["number"] == 1
        assert "no bookings" in (await api.post("/exports", json={"month": "2026-01"})).text
        first = (await api.get("/exports/1")).content
        configure(network, chart="SKR04")
        assert ((await api.get("/exports/1")).content, len(booked(first))) == (first, 8)
        assert [(await api.get(f"/exports/{number}")).status_code for number in (2, 10**20)] == [404, 422]


async def test_the_commands(network, database_url, tmp_path):
    await send(network, *story())
    utility, first, again = (tmp_path / name for name in ("utility.toml", "first.csv", "again.csv"))
    utility.write_text(
        'name = "Muster"\n[accounting]\nconsultant_number = 1001\nclient_number = 456\n'
        "accounts.revenue = { 19 = 8401 }\n"
    )

    def run(*args):
        return heatbill("accounting", *args, env={"HEATBILL_DATABASE": database_url, "HEATBILL_UTILITY": str(utility)})

    assert "121.56" in run("summary", "--month", "2026-01").stdout
    assert json.loads(run("export", "--month", "2026-01", "--out", first, "--json").stdout)["bookings"] == 8
    assert "exists already" in run("export", "--month", "2026-02", "--out", first).stderr
    assert "2026-01" in run("exports").stdout
    run("exports", 1, "--out", again)
    assert b";8401;" in again.read_bytes() == first.read_bytes()
