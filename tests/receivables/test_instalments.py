from datetime import date
from decimal import Decimal

from tests.receivables.accounts import at, bill, decided, lived, open_items, paid, plan, refunded, reminders, returned

NUMBER = "2026-0000001"
PLAN = plan("2025-10-01", "2025-11-03", "365.00")  # bears 0.10 a day


def yearly(gross, **more):
    return bill(NUMBER, "2026-01-13", "2026-02-02", gross, last_day="2025-12-31", **more)


def offered(state):
    return {each.instalment_id: str(each.amount) for each in state.instalments_for(date(2025, 12, 31))}


def test_instalments_fall_due_on_working_days_and_eleven_leave_out_a_month():
    state = at("2026-03-31", plan("2025-10-01", "2025-11-03", "100.00", instalments_per_year=11))
    assert {name: str(item.due_on) for name, item in state.items.items()} == {
        "2025-11": "2025-11-03",
        "2025-12": "2025-12-01",
        "2026-02": "2026-02-02",
        "2026-03": "2026-03-02",
    }


def test_a_changed_plan_holds_from_its_first_month_and_none_outlasts_the_contract():
    state = at("2026-06-30", PLAN, plan("2025-11-20", "2026-01-02", "100.00"), ends_on="2026-02-14")
    assert [str(item.principal) for item in state.items.values()] == ["365.00", "365.00", "100.00", "100.00"]


def test_an_instalment_is_dunned_like_a_bill():
    assert reminders(lived("2025-11-01", "2025-11-30", PLAN)) == [("2025-11", "2025-11-10"), ("2025-11", "2025-11-24")]


def test_the_bill_deducts_what_was_received_and_replaces_what_was_not():
    facts = [PLAN, paid("2025-10-30", "365.00", id="november"), paid("2026-01-02", "365.00", "2026-01", id="january")]
    assert offered(at("2026-01-13", *facts)) == {"november": "365.00"}

    state = at("2026-01-13", *facts, yearly("1000.00"))

    assert open_items(state) == {"2025-12": "0.00 4.30 0.00", NUMBER: "635.00 0.00 0.00"}  # December was 43 days late


def test_a_payment_for_two_periods_is_deducted_in_two_parts():
    facts = [plan("2025-11-10", "2025-12-01", "100.00"), paid("2025-12-01", "200.00", id="both")]
    assert offered(at("2026-01-13", *facts)) == {"both": "100.00"}
    later = at("2026-01-14", *facts, yearly("100.00")).instalments_for(date(2026, 12, 31))
    assert [(each.instalment_id, each.amount) for each in later] == [("both+100.00", 100)]


def test_vat_arises_at_the_rate_of_the_day_of_receipt_and_the_bill_reverses_just_that():
    facts = [
        paid("2024-03-28", "107.00"),
        paid("2024-04-02", "119.00"),
        bill("2025-0000001", "2025-01-13", "2025-02-03", "150.00"),
    ]
    vat = [
        (slot.kind, slot.vat_percent, str(each.vat))
        for slot, each in at("2025-01-13", *facts).postings.items()
        if each.vat
    ]
    assert vat[:3] == [("payment", 7, "7.00"), ("payment", 19, "19.00"), ("instalments_deducted", 7, "7.00")]
    assert sum(Decimal(each) for *_, each in vat[3:]) == 19


def test_credit_is_set_against_the_next_instalment_or_kept_for_a_refund():
    facts = [paid("2025-06-01", "150.00"), plan("2026-01-13", "2026-02-02", "80.00")]
    assert open_items(at("2026-02-02", *facts, yearly("100.00"))) == {"2026-02": "30.00 0.00 0.00"}
    kept = at("2026-02-02", *facts, yearly("100.00", keeps_credit=True))
    assert (open_items(kept), kept.credit) == ({"2026-02": "80.00 0.00 0.00"}, 50)
    assert at("2026-02-02", *facts, yearly("100.00", keeps_credit=True), refunded("2026-01-20", "50.00")).credit == 0


def test_an_instalment_that_comes_back_after_its_bill_raises_that_bill():
    debit = paid("2025-12-01", "100.00", "2025-12")
    facts = [plan("2025-11-10", "2025-12-01", "100.00"), debit, yearly("300.00"), returned(debit, "2026-01-20")]
    assert open_items(at("2026-01-20", *facts))[NUMBER] == "300.00 0.00 6.00"


def test_a_payment_that_names_an_instalment_pays_it_and_not_the_older_bill():
    facts = [plan("2026-01-13", "2026-03-02", "80.00"), yearly("100.00")]
    for day in ("2026-02-25", "2026-03-02"):
        assert list(open_items(at("2026-03-02", *facts, paid(day, "80.00", "2026-03")))) == [NUMBER]


def cut(occasion, gross):
    return bill("2025-0000001", "2025-04-29", "2025-05-19", gross, last_day="2025-03-31", occasion=occasion)


MONTHLY = [  # March is unpaid, and May is paid ahead.
    plan("2025-01-10", "2025-02-03", "100.00"),
    paid("2025-02-03", "100.00", id="february"),
    decided("2025-03-03", "dispute", "2025-03"),
    paid("2025-04-01", "100.00", id="april"),
    paid("2025-04-28", "100.00", id="may"),
]


def test_an_interim_bill_settles_the_instalments_up_to_its_cut_and_leaves_the_plan_running():
    [only] = at("2025-04-29", *MONTHLY).instalments_for(date(2025, 3, 31), "interim")
    assert only.instalment_id == "february"
    state = at("2025-06-02", *MONTHLY, cut("interim", "450.00"))
    owed = {name: item.principal for name, item in state.items.items() if item.principal}
    assert (owed, offered(state)) == ({"2025-0000001": 350, "2025-06": 100}, {"april": "100.00", "may": "100.00"})


def test_a_move_out_bill_deducts_all_that_was_received_and_ends_the_plan():
    assert len(at("2025-04-29", *MONTHLY).instalments_for(date(2025, 3, 31), "move_out")) == 3
    state = at("2025-12-31", *MONTHLY, cut("move_out", "250.00"))
    assert (any(item.principal for item in state.items.values()), state.credit, offered(state)) == (False, 50, {})
