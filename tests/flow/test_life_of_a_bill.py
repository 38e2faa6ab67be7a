"""Previews, move-outs, interim bills, reversals and corrections. The plain sheet asks 1.00 a day and 0.10 a kWh."""

import json
from datetime import date
from decimal import Decimal

import pytest

from heatbill_billing import corrections, previews, reversals, verifying
from heatbill_billing.reversals import ReversalOrder
from heatbill_cli.closing import follow_up
from heatbill_cli.single_bills import EarlyBill, bill_early, reverse_bills
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Period
from heatbill_metering import screening
from heatbill_utility import SAMPLE_UTILITY, Utility
from tests.command import heatbill
from tests.network import closing
from tests.receivables.office import Office
from tests.samples import CASES, PLAIN_SHEET, assert_no_gaps, contract, write_tables, year_of

YEAR_2024 = Period(first_day="2024-01-01", last_day="2024-12-31")
YEAR_START = date(2025, 1, 1)
# The first 7,300 kWh of a year cost 0.20, so 20 kWh for each supplied day.
BLOCKS = PLAIN_SHEET.replace(
    'energy = [{ price = 100.00, unit = "EUR/MWh", base = 100.00 }]',
    'energy = [{ up_to_kwh = 7300, price = 200.00, unit = "EUR/MWh" }, { price = 100.00, unit = "EUR/MWh" }]\n'
    "fees = { interim_bill = 10.00 }",
)


def early(network, through, *, fee=False, moves_out=False, year=YEAR_START, contract_id="a"):
    through = date.fromisoformat(through)
    return bill_early(network.installation, EarlyBill(contract_id, through, through, year, fee, moves_out))


async def reverse(network, *numbers, rebill=True):
    order = ReversalOrder(numbers=numbers, issued_on="2026-02-02", reason="Ablesefehler", rebill=rebill)
    return await reverse_bills(network.installation, order)


async def in_billing(network, action, *args):
    async with network.database.work("billing") as work:
        return await action(work, *args)


async def proposed(network):
    await follow_up(network.installation, "metering", screening.screen_all)
    return [(each.billed_kwh, each.kwh) for each in await in_billing(network, corrections.proposed)]


def nets(bill):
    return [(line.component, str(line.net), line.billed_with) for line in bill.lines]


async def test_a_preview_names_held_and_far_bills_and_issues_nothing(network):
    readings = [f"m-{each},2023-12-31,0,kWh" for each in "ab"] + [f"m-{each},2024-12-31,10000,kWh" for each in "ab"]
    readings += ["m-a,2025-12-31,21000,kWh", "m-b,2025-12-31,30000,kWh"]
    await network.load(contracts=[contract("a"), contract("b"), contract("c")], readings=readings)
    await network.close(YEAR_2024, "2025-01-13")
    event = closing(preview=True)
    await network.publish("period.closed", event.encode())
    await network.settle()

    found = await in_billing(network, previews.find, event.event_id)
    assert (found.finished, found.bills, found.net) == (True, 2, 2 * 365 + 1100 + 2000)
    assert [each.contract_id for each in found.held] == ["c"]
    [far] = found.far_from_last_year
    assert str(far).startswith("b: its consumption is 100 % above last year's and its amount is")
    assert (await network.count("billing.invoices"), await network.run()) == (2, None)

    rules = SAMPLE_UTILITY.billing.model_copy(update={"hold_far_bills": True})
    network.database.utility = SAMPLE_UTILITY.model_copy(update={"billing": rules})
    await network.close()
    assert "--release" in (await network.held())["b"]
    await network.close(contract_ids=["b"], release=True)
    assert_no_gaps([bill.number for bill in await network.bills()])
    assert (await network.run()).billed == 2


async def test_a_real_utility_bills_nothing_until_its_mandatory_facts_are_set(network):
    network.database.utility = Utility(name="Dorfwärme eG")
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    await network.close()
    assert "letterhead" in (await network.held())["a"]


async def test_the_yearly_bill_after_an_interim_bill_makes_the_years_blocks_come_out_right(either_network):
    network = either_network
    readings = [*year_of("a"), "m-a,2025-04-10,6000,kWh"]
    await network.load(sheet=BLOCKS, contracts=[contract("a")], readings=readings)
    first = await early(network, "2025-04-10", fee=True)  # 100 days: 2,000 kWh at 0.20 and 4,000 at 0.10
    assert (first.occasion, first.net, first.next_instalment) == ("interim", 100 + 400 + 400 + 10, None)

    await network.close()
    [rest] = await network.bills()
    assert (str(rest.supplied), rest.consumption_kwh) == ("2025-04-11 to 2025-12-31", 4000)
    assert nets(rest) == [
        ("energy", "1200.00", None),
        ("energy", "-800.00", first.number),
        ("capacity", "265.00", None),
        ("energy", "260.00", None),
        ("energy", "270.00", None),
    ]
    assert first.net + rest.net == 365 + 1460 + 270 + 10
    assert (await in_billing(network, verifying.verify)).findings == []

    with pytest.raises(Refusal, match="reverse both"):
        await reverse(network, first.number)
    _, [whole], _ = await reverse(network, first.number, rest.number)
    assert (whole.net, whole.replaces) == (first.net + rest.net, rest.number)


@pytest.mark.parametrize(("by_march", "first_tariff"), [(2000, "small"), (4000, "standard")])
@pytest.mark.parametrize(("kwh", "tariff"), [(6000, "small"), (15_000, "standard")])
async def test_interim_bills_leave_the_years_best_tariff_as_it_is(network, by_march, first_tariff, kwh, tariff):
    """b is a's twin without interim bills. Each further line may round by half a cent."""
    year = Period(first_day="2023-10-01", last_day="2024-09-30")
    values = {"2023-09-30": 0, "2024-01-15": by_march, "2024-05-20": 5000, "2024-09-30": kwh}
    readings = [f"m-{each},{day},{value},kWh" for each in "ab" for day, value in values.items()]
    await network.load(contracts=[contract(each, "ismaning") for each in "ab"], readings=readings)
    bills = [await early(network, day, year=year.first_day) for day in ("2024-01-15", "2024-05-20")]
    await network.close(year, "2024-10-10")
    rest, twin = await network.bills(year)
    assert (bills[0].tariff, rest.tariff, twin.tariff) == (first_tariff, tariff, tariff)
    assert abs(sum(each.net for each in (*bills, rest)) - twin.net) <= Decimal("0.03")
    assert sum(each.consumption_kwh for each in (*bills, rest)) == kwh
    assert rest.next_instalment == twin.next_instalment


async def test_a_move_out_and_the_yearly_run_on_31_december_give_one_bill(network):
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    bill = await early(network, "2025-12-31", moves_out=True)
    await network.close()
    assert (bill.occasion, bill.next_instalment, await network.bills()) == ("move_out", None, [bill])


async def test_a_move_out_in_a_leap_year_counts_days_over_366(network):
    readings = ["m-a,2024-09-30,5,kWh", "m-a,2024-12-31,5,kWh"]
    sheet = PLAIN_SHEET.replace("price = 365.00", "price = 732.00")
    await network.load(sheet=sheet, contracts=[contract("a", starts_on="2024-10-01")], readings=readings)
    assert (await early(network, "2024-12-31", moves_out=True, year=date(2024, 1, 1))).net == 184


async def test_a_late_move_out_needs_the_yearly_bill_reversed_and_keeps_its_instalments(network):
    readings = [*year_of("a"), "m-a,2025-04-10,6000,kWh"]
    await network.load(contracts=[contract("a")], readings=readings, payments=["a,2025-08-01,100.00"])
    await network.close()
    order = EarlyBill("a", date(2025, 4, 10), date(2026, 2, 2), None, fee=False, moves_out=True)
    with pytest.raises(Refusal, match="first reverse 2026-0000001"):
        await bill_early(network.installation, order)
    await reverse(network, "2026-0000001", rebill=False)
    assert "was reversed" in (await network.held())["a"]
    await network.close()
    assert "date the new bill no earlier" in (await network.held())["a"]
    bill = await bill_early(network.installation, order)
    assert (bill.net, bill.prepaid, bill.replaces) == (700, 100, "2026-0000001")


@pytest.mark.parametrize(("read_on", "now_kwh"), [("2025-12-31", 7500), ("2026-01-20", None)])
async def test_a_reading_below_the_estimate_proposes_a_correction(either_network, read_on, now_kwh):
    network, sheet = either_network, PLAIN_SHEET.replace("price = 100.00", "price = 120.00")
    readings = ["m-a,2024-12-31,0,kWh", "m-a,2025-03-31,4050,kWh"]  # 450 of 1,000, so 9,000 for the year
    await network.load(sheet=sheet, contracts=[contract("a")], readings=readings, payments=["a,2025-08-01,100.00"])
    await network.close()
    [estimated] = await network.bills()
    assert await proposed(network) == []

    await network.load(sheet=sheet, readings=[f"m-a,{read_on},7500,kWh"])
    [(billed_kwh, kwh)] = await proposed(network)
    assert billed_kwh == 9000
    assert kwh == now_kwh if now_kwh else 4050 < kwh < 7500

    [reversal], [bill], held = await reverse(network, estimated.number)
    assert (estimated.net - bill.net, bill.prepaid) == ((9000 - kwh) * Decimal("0.12"), 100)  # 180.00 for 7,500
    assert (reversal.number, bill.number, bill.replaces, held) == ("2026-0000002", "2026-0000003", estimated.number, [])
    assert await reverse(network, estimated.number) == ([reversal], [bill], [])
    assert (await proposed(network), await network.bills()) == ([], [bill])
    office = Office(network)
    assert await office.owes("a") == f"{bill.gross - 100} 0.00 0.00"
    await office.assert_journal_agrees("2026-02")


async def test_a_later_reading_that_fits_proposes_nothing_and_a_proposal_can_be_dismissed(network):
    await network.load(contracts=[contract("a")], readings=["m-a,2024-12-31,0,kWh", "m-a,2025-03-31,4050,kWh"])
    await network.close()
    await network.load(readings=["m-a,2026-02-28,11000,kWh"])
    assert await proposed(network) == []
    await network.load(readings=["m-a,2026-01-10,8000,kWh"])
    assert len(await proposed(network)) == 1
    await in_billing(network, corrections.dismiss, corrections.Dismissal(number="2026-0000001", reason="small"))
    assert await proposed(network) == []


async def test_a_refused_reversal_takes_no_number(network):
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    await network.close()
    for numbers, day, cause in [
        (["2026-0000001", "x"], "2026-02-02", "no bill x"),
        (["2026-0000001"], "2026-01-12", "before"),
    ]:
        with pytest.raises(Refusal, match=cause):
            await in_billing(network, reversals.reverse, ReversalOrder(numbers=numbers, issued_on=day, reason="-"))
    assert await network.sql("SELECT last_number FROM billing.last_numbers") == [(1,)]


async def test_verifying_finds_a_changed_bill_and_a_gap(network):
    await network.load(contracts=list(map(contract, "abc")), readings=[row for each in "abc" for row in year_of(each)])
    await network.close()
    await network.sql("ALTER TABLE billing.invoices DISABLE TRIGGER USER")
    await network.sql("DELETE FROM billing.invoices WHERE contract_id = 'b'")
    await network.sql(
        "UPDATE billing.invoices SET event = replace(event, '1624.35', '1624.53') WHERE contract_id = 'c'"
    )
    assert list(map(str, (await in_billing(network, verifying.verify)).findings)) == [
        "2026-0000002: this number is missing",
        "2026-0000003: its gross is 1624.53, but comes to 1624.35; its amount_due is 1624.53, but comes to 1624.35; "
        "its balance is 1624.53, but comes to 1624.35",
    ]


def test_a_bill_reissued_for_an_address_error_after_an_index_was_revised_has_the_same_amount(tmp_path):
    def command(*args):
        return heatbill(*args, "--data", tmp_path / "data", check=True).stdout

    folder = write_tables(
        tmp_path / "in",
        contracts=[contract("a", "pullach")],
        readings=["m-a,2020-12-31,0,kWh", "m-a,2021-12-31,20000,kWh"],
    )
    command("import", folder)
    command("indices", "import", CASES / "indices" / "pullach.csv")
    command("prices", "publish", "1", "--by", "Muster")
    command("close", "--from", "2021-01-01", "--to", "2021-12-31", "--issued-on", "2022-01-11")
    (folder / "contracts.csv").write_text((folder / "contracts.csv").read_text().replace("weg 1", "weg 11"))
    (folder / "indices").mkdir()
    (folder / "indices" / "revised.csv").write_text("series,period,value\nHEL,2021-06,99\n")
    command("import", folder)
    order = ("2022-0000001", "--issued-on", "2022-02-01", "--reason", "Falsche Anschrift", "--rebill", "--json")
    done = json.loads(command("invoices", "reverse", *order))
    [original], [bill] = [each["original"] for each in done["reversals"]], done["invoices"]
    assert (bill["gross"], bill["customer"]["street"]) == (original["gross"], "Beispielweg 11")
    assert "bills: 2, reversals: 1, findings: 0" in command("invoices", "verify")
