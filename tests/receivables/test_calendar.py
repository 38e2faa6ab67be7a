import asyncio
from datetime import date

import pytest

from heatbill_cli import scheduler
from heatbill_contracts import DayClosed, PaymentReceived
from heatbill_contracts.problems import Refusal
from heatbill_contracts.tariffs import BaseRate
from heatbill_receivables import calendar, clerk, payments
from heatbill_receivables.dunning import sending
from heatbill_tariffs import rates
from tests.network import eventually
from tests.receivables.office import Office
from tests.samples import contract


async def test_the_scheduler_catches_up_on_missed_days_and_their_one_reminder_waits_for_the_clerk(office):
    await office.start_on("2026-01-13")

    async def has_caught_up():
        return (await office.do(calendar.status)).closed_through == date(2026, 3, 31)

    installation = office.network.installation
    await installation.while_running(
        eventually(has_caught_up), scheduler.keep_time(installation.database, lambda: date(2026, 4, 1))
    )

    assert await office.owes("a") == "1624.35 15.90 0.00"  # 57 days at 6.27 % are 15.9049
    assert await office.network.count("receivables.days") == 79
    assert (await office.do(sending.approve, sending.Approval())).reminders == 1
    assert await office.owes("a") == "1624.35 16.18 5.00"  # 58 days


async def test_a_wrong_clock_or_a_mistyped_day_closes_no_years(office):
    await office.start_on("2026-01-13")
    with pytest.raises(Refusal, match="more than 400 days"):
        await office.do(calendar.close_through, date(2062, 1, 13), live=False)
    await office.network.publish("day.closed", DayClosed(day="2062-01-13").encode())
    assert len(await office.network.dead_letters()) == 1


async def test_interest_waits_for_its_base_rate_is_reported_and_is_caught_up(office):
    await office.start_on("2026-12-31")
    status = await office.live_until("2027-01-10")
    assert "no base rate (Basiszins) from 2027-01-01" in status.warnings[0]
    assert (await office.owes("a")).split()[1] == "94.69"  # 148 days at 6.27 % and 184 at 6.52 %: 94.686

    async with office.network.database.work("tariffs") as work:
        await rates.add_base_rate(work, BaseRate(valid_from="2027-01-01", percent="2.30"))
    await office.network.settle()

    assert (await office.owes("a")).split()[1] == "97.93"  # and 10 days at 7.30 %: 3.2487
    assert (await office.do(calendar.status)).warnings == []


async def test_a_days_close_touches_only_the_accounts_that_need_it(office):
    await office.pay("a", "2026-01-20", "1624.35")
    await office.start_on("2026-01-21")
    await office.live_until("2026-02-05")
    assert await office.network.sql("SELECT contract_id FROM receivables.accounts WHERE closed_on IS NOT NULL") == [
        ("b",)
    ]


async def test_a_payment_by_event_counts_before_its_days_reminder_and_a_failed_one_is_retried(
    either_network, monkeypatch
):
    office = await Office(either_network).with_two_bills()
    await office.start_on("2026-02-09")
    receive, faults = payments.receive, [ConnectionResetError()] * 4

    async def failing_at_first(*args):
        if faults:
            raise faults.pop()
        return await receive(*args)

    monkeypatch.setattr(payments, "receive", failing_at_first)
    sent = [
        PaymentReceived(payment_id=each, invoice_number="2026-0000001", paid_on="2026-02-02", amount=amount)
        for each, amount in (("A", "1000"), ("B", "624.35"))
    ]
    await either_network.publish("payment.received", *(each.encode() for each in sent + sent))

    await office.live_until("2026-02-09")

    assert (await office.owes("a"), await office.messages("reminder")) == ("0.00 0.00 0.00", [])


async def test_a_payment_waits_for_its_contract(office):
    assert len((await office.pay("c", "2026-01-20", "50.00")).waiting) == 1
    await office.network.load(contracts=[contract("c")])
    await office.network.settle()
    assert await office.owes("c") == "-50.00 0.00 0.00"


async def test_a_clerks_order_needs_an_open_item_or_credit_and_counts_once(office):
    on = {"contract_id": "a", "reason": "agreed", "day": "2026-01-21"}
    with pytest.raises(Refusal, match="open are: 2026-0000001"):
        await office.do(clerk.decide, clerk.Decision(item="2026-0000002", action="write_off", **on))
    await office.pay("a", "2026-01-20", "1700.00")
    with pytest.raises(Refusal, match=r"a credit of 75\.65"):
        await office.do(clerk.refund, clerk.Refund(amount="75.66", **on))

    refund = clerk.Refund(amount="75.65", **on)
    await asyncio.gather(office.do(clerk.refund, refund), office.do(clerk.refund, refund))

    statement = await office.statement("a")
    assert ([str(line.balance) for line in statement.lines], statement.records[0].reason) == (
        ["1624.35", "-75.65", "0.00"],
        "agreed",
    )
