"""Suspension, expiry and amendments, and how the file says them."""

from datetime import date
from decimal import Decimal
from importlib.resources import files

import pytest
import xmlschema
from lxml import etree

from heatbill_contracts.customers import Customer
from heatbill_contracts.sepa import Mandate
from heatbill_receivables import pain008, return_reasons
from heatbill_receivables.debits.terms import day_warnings
from heatbill_receivables.mandate_state import MandateState, PastDebit, Records
from heatbill_receivables.pain008 import Amendment, Creditor, DirectDebit
from tests.customers.people import ANNA
from tests.receivables.bank_files import OWN_IBAN

OLD, NEW, SWISS = "DE97500105170000000001", "DE89370400440532013000", "CH9300762011623852957"
CREDITOR = Creditor("Dorfwärme", OWN_IBAN, None, "DE98ZZZ09999999999")
MARCH = date(2026, 3, 2)


def mandate(**changes):
    return Mandate(**{"mandate_id": "M-1", "iban": OLD, "signed_on": "2025-06-01"} | changes)


def debit(month=2, **changes):
    day = date(2026, month, 2)
    return PastDebit(f"e{month}", day, "M-1", OLD, CREDITOR.creditor_id, "Dorfwaerme", False, None, None)._replace(
        **changes
    )


def state(*past, today=MARCH, **changes):
    return MandateState(mandate(**changes), past, Records(date(2026, 1, 13), today))


def file_with(given, amendment=None, **customer):
    order = DirectDebit("e", Customer(**ANNA | customer), given, Decimal(1), "text", amendment)
    file = pain008.write("HB-1", CREDITOR, MARCH, [order])
    return file, etree.fromstring(file)


def texts(tree, name):
    return [text.strip() for found in tree.iter(f"{{*}}{name}") for text in found.itertext() if text.strip()]


@pytest.mark.parametrize(
    ("code", "changes", "is_suspended"),
    [
        ("AC04", {}, True),
        ("AC04", {"iban": NEW}, False),
        ("AC04", {"mandate_id": "M-2"}, True),
        ("MD01", {}, True),
        ("MD01", {"mandate_id": "M-2"}, False),
        ("MD01", {"signed_on": "2026-02-10"}, False),
        ("MD07", {"iban": NEW}, True),
        ("MD07", {"iban": NEW, "signed_on": "2026-02-10"}, False),
    ],
)
def test_a_suspension_lasts_until_its_cause_is_mended(code, changes, is_suspended):
    found = state(debit(reason_code=code, suspends_from=date(2026, 2, 5)), **changes)
    assert (found.obstacle(MARCH) is not None) == is_suspended
    assert (found.as_usable.ends_on == date(2026, 2, 4)) == is_suspended


@pytest.mark.parametrize(
    ("found", "last_day"),
    [
        (state(debit()), "2029-02-02"),
        (state(debit(), debit(3, was_rejected=True)), "2029-03-02"),
        (state(debit(), signed_on="2027-05-01"), "2030-05-01"),
        (state(signed_on="2026-06-01"), "2029-06-01"),
        (state(debit(6, mandate_id="M-2"), signed_on="2014-02-01"), "2029-01-13"),
    ],
)
def test_a_mandate_expires_36_months_after_it_can_last_have_been_used(found, last_day):
    day = date.fromisoformat(last_day)
    assert (found.expires_on, found.obstacle(day)) == (day, None)
    assert found.obstacle(date.fromordinal(day.toordinal() + 1)).code == "mandate_expired"


def test_bills_and_reminders_learn_of_an_expiry_when_it_is_near():
    ends = [state(debit(), today=today).as_usable.ends_on for today in (MARCH, date(2029, 1, 13))]
    assert ends == [None, date(2029, 2, 2)]


def test_what_a_clerk_should_check_stops_no_debit():
    found = state(signed_on="2014-02-01", iban=SWISS)
    assert [doubt.code for doubt in found.doubts(MARCH)] == ["mandate_may_have_expired", "mandate_lacks_bic"]
    assert (found.obstacle(MARCH), state(debit(), signed_on="2014-02-01").doubts(MARCH)) == (None, [])


@pytest.mark.parametrize(
    ("past", "is_amended"),
    [
        ([], False),
        ([debit()], True),
        ([debit(mandate_id="m-1")], True),
        ([debit(mandate_id="M-2")], False),
        ([debit(was_rejected=True)], True),
        ([debit(), debit(3, iban=NEW)], False),
        ([debit(), debit(3, iban=NEW, was_rejected=True)], True),
        ([debit(was_rejected=True), debit(3, iban=NEW)], False),
    ],
)
def test_a_new_account_is_an_amendment_until_a_debit_to_it_has_gone_through(past, is_amended):
    assert state(*past, iban=NEW).amendment(CREDITOR) == (Amendment(True, None, None) if is_amended else None)


def test_the_file_names_the_former_creditor_and_marks_a_new_account():
    amendment = state(debit(creditor_id="DE79ZZZ01234567890", creditor_name="Alt"), iban=NEW).amendment(CREDITOR)
    file, tree = file_with(mandate(iban=NEW), amendment)

    xmlschema.validate(file.decode(), str(files("sepaxml") / "schemas" / "pain.008.001.08.xsd"))
    assert texts(tree, "AmdmntInd") == ["true"]
    assert texts(tree, "OrgnlCdtrSchmeId") == ["Alt", "DE79ZZZ01234567890", "SEPA"]
    assert tree.findtext(".//{*}OrgnlDbtrAcct/{*}Id/{*}Othr/{*}Id") == "SMNDA"


@pytest.mark.parametrize(
    ("account", "country", "has_address"),
    [
        ({}, "DE", False),
        ({"iban": "NO9386011117947"}, "AT", False),
        ({"iban": SWISS}, "DE", True),
        ({"iban": "FR1420041010050500013M02606", "bic": "BDSPPMP1"}, "DE", True),
        ({}, "CH", True),
    ],
)
def test_the_address_goes_along_outside_the_eea(account, country, has_address):
    _, tree = file_with(mandate(**account), country=country, city="Zürich")
    assert texts(tree, "PstlAdr") == ["Musterweg 1", "12345", "Zuerich", country] * has_address


@pytest.mark.parametrize(
    ("today", "codes"),
    [
        ("2026-02-15", ["collection_day_far_ahead"]),
        ("2026-02-16", []),
        ("2026-02-27", []),
        ("2026-02-28", ["collection_day_past"]),
    ],
)
def test_a_bank_takes_a_file_from_14_days_to_one_banking_day_ahead(today, codes):
    assert [warning.code for warning in day_warnings(MARCH, date.fromisoformat(today))] == codes


def test_a_clerks_words_give_a_code_only_if_they_name_one():
    words = ["Konto erloschen (ac04)", "AM04", "no funds", "AC04 or MD01", "RE2026"]
    assert [return_reasons.code_in(text) for text in words] == ["AC04", "AM04", None, None, None]
