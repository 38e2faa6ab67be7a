"""Reminders that wait or are withdrawn, and a clerk's orders. Contract a owes 1,624.35 since 2 February 2026."""

from datetime import date
from decimal import Decimal

import pytest

from heatbill_contracts import DayClosed
from heatbill_contracts.problems import Refusal
from heatbill_receivables import calendar
from heatbill_receivables.bank import coverage
from heatbill_receivables.dunning import agreements, cases, cut_offs, orders, sending, stops
from heatbill_utility import ReceivablesRules
from tests.receivables.office import UTILITY
from tests.samples import contract


async def close(office, day, *, scheduled=False):
    await office.do(calendar.close_through, date.fromisoformat(day), live=False, scheduled=scheduled)
    await office.network.settle()


async def listed(office, which):
    async def collect(work):
        return [case async for case in which(work)]

    return await office.do(collect)


async def waiting(office):
    return [(case.customer_id, case.waits_for) for case in await listed(office, cases.waiting)]


async def reminded(office):
    return (await office.statement("a")).reminders


async def refusal(office, action, *args):
    with pytest.raises(Refusal) as refused:
        await office.do(action, *args)
    return refused.value.problems[0].cause.code


async def thrice_reminded(office):
    """Today is then 12 February."""
    await office.skip_to("2026-02-09")
    for day in ("2026-02-09", "2026-02-10", "2026-02-11"):
        await office.do(sending.remind_now, orders.Order(customer_id="a"))
        await close(office, day)


@pytest.mark.parametrize(("today", "waits"), [("2026-02-07", []), ("2026-02-06", [("a", "gap")])])
async def test_reminders_wait_after_a_gap_of_more_than_three_days_also_on_the_next_night(office, today, waits):
    await office.skip_to(today)
    for day in ("2026-02-09", "2026-02-10"):
        await close(office, day, scheduled=True)
        assert (await waiting(office), await reminded(office)) == (waits, 0 if waits else 1)


async def test_reminders_wait_on_the_first_day_ever_and_whoever_has_paid_meanwhile_gets_none(office):
    await close(office, "2026-02-09", scheduled=True)
    assert [warning.code for warning in (await office.do(calendar.status)).warning_messages] == [
        "reminders_wait_after_gap"
    ]

    await office.pay("a", "2026-02-02", "1624.35")

    assert (await waiting(office), (await office.do(calendar.status)).warnings) == ([], [])
    assert (await office.do(sending.approve, sending.Approval(customer_ids=["a"]))).reminders == 0


async def test_the_schedulers_reminders_wait_until_a_statement_reaches_the_due_date(office):
    await office.skip_to("2026-02-09")
    await office.do(coverage.record, "DE02", date(2026, 2, 1))
    await close(office, "2026-02-09", scheduled=True)
    assert await waiting(office) == [("a", "statement")]

    await office.do(coverage.record, "DE02", date(2026, 2, 2))
    await close(office, "2026-02-10", scheduled=True)
    assert (await waiting(office), await reminded(office)) == ([], 1)


async def test_a_day_that_is_closed_from_outside_waits_for_neither(office):
    await office.skip_to("2026-02-01")
    await office.do(coverage.record, "DE02", date(2026, 1, 20))
    await close(office, "2026-02-09", scheduled=True)
    await office.network.publish("day.closed", DayClosed(day="2026-02-10").encode())
    await office.network.settle()
    assert (await waiting(office), await reminded(office)) == ([], 1)


async def test_with_the_setting_every_reminder_waits_and_is_sent_once(office):
    office.network.database.utility = UTILITY.model_copy(
        update={"receivables": ReceivablesRules(approve_reminders=True)}
    )
    await office.skip_to("2026-02-09")
    await close(office, "2026-02-09")
    assert await waiting(office) == [("a", "approval")]
    assert [(await office.do(sending.approve, sending.Approval())).reminders for _ in range(2)] == [1, 0]


async def test_a_reminder_now_comes_once_a_day_and_only_for_what_is_overdue(office):
    order = orders.Order(customer_id="a")
    assert await refusal(office, sending.remind_now, order) == "dunning_before_first_day"
    await office.skip_to("2026-02-02")
    assert await refusal(office, sending.remind_now, order) == "nothing_to_remind_of"
    await close(office, "2026-02-02")
    await office.do(sending.remind_now, order)
    assert await refusal(office, sending.remind_now, order) == "reminded_today"
    await close(office, "2026-02-16")
    assert await reminded(office) == 1  # the second follows 14 days after it
    await close(office, "2026-02-17")
    assert await reminded(office) == 2


async def test_a_stop_holds_through_its_last_day(office):
    await office.skip_to("2026-02-09")
    await office.do(stops.stop, stops.StopOrder(customer_id="a", reason="in hospital", until="2026-02-10"))
    assert await refusal(office, sending.remind_now, orders.Order(customer_id="a")) == "dunning_is_stopped"
    await close(office, "2026-02-10")
    assert await reminded(office) == 0
    await close(office, "2026-02-11")
    assert await reminded(office) == 1


async def test_after_the_third_reminder_the_clerk_may_announce_a_cut_off_which_lapses_once_paid(office):
    await thrice_reminded(office)
    assert await refusal(office, sending.remind_now, orders.Order(customer_id="a")) == "last_reminder_is_out"
    assert await refusal(office, cut_offs.announce, cut_offs.CutOffOrder(customer_id="b")) == "cut_off_without_ground"
    hasty = cut_offs.CutOffOrder(customer_id="a", cut_off_on="2026-03-02")
    assert await refusal(office, cut_offs.announce, hasty) == "cut_off_too_soon"

    order = cut_offs.CutOffOrder(customer_id="a")
    assert await office.do(cut_offs.announce, order) == await office.do(cut_offs.announce, order)
    [case] = await listed(office, cases.escalated)
    # 10 days at 6.27 % are 2.79, and three letters cost 15.00.
    assert (case.total, case.cut_off_on) == (Decimal("1642.14"), date(2026, 3, 3))

    await office.pay("a", "2026-02-12", "1642.14")
    assert await listed(office, cases.escalated) == []
    assert await office.network.sql("SELECT withdrawn FROM receivables.cut_off_notices") == [(True,)]


async def test_no_cut_off_is_announced_to_someone_who_is_gone_by_then(office):
    await thrice_reminded(office)
    await office.network.load(contracts=[contract("a", ends_on="2026-02-28")])
    await office.network.settle()
    assert await refusal(office, cut_offs.announce, cut_offs.CutOffOrder(customer_id="a")) == "cut_off_without_supply"


async def test_an_agreement_takes_a_case_off_the_list_until_it_is_broken(office):
    await thrice_reminded(office)
    terms = {"customer_id": "a", "first_due_on": "2026-02-13", "reason": "by phone"}
    assert (
        await refusal(office, agreements.agree, agreements.AgreementOrder(**terms, amount=5)) == "too_many_repayments"
    )

    agreed = await office.do(agreements.agree, agreements.AgreementOrder(**terms, amount=1000))

    assert [str(part.amount) for part in agreed.repayments] == ["1000.00", "642.14"]
    assert await listed(office, cases.escalated) == []
    await close(office, "2026-02-19")
    assert [case.agreement.state for case in await listed(office, cases.escalated)] == ["broken"]
