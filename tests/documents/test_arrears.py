"""The letters about arrears and failed debits. The PDF and the mail must agree."""

import pytest

from heatbill_notifications import debit_notices, mail_text
from tests.documents import accounts, landlord
from tests.documents.examples import UTILITY, text
from tests.documents.landlord import written


def both(document):
    return text(document), mail_text.of_document(document, UTILITY)[1]


def unsaid(document, *phrases):
    return [phrase for shown in both(document) for phrase in phrases if phrase not in shown]


def return_letter(**changes):
    return debit_notices.notice_for([event.model_copy(update=changes) for event in landlord.returned(1)]).document


def test_without_a_base_rate_a_reminder_says_how_far_interest_is_counted_and_reserves_the_rest():
    reminder = written(landlord.reminder(1, interest_through="2025-12-31"))
    assert unsaid(reminder, "Verzugszinsen bis 31.12.2025", "behalten wir uns vor") == []
    assert not any("behalten" in shown for shown in both(written(landlord.reminder(1))))


def test_a_cut_off_notice_names_the_day_the_law_the_house_and_all_that_is_overdue():
    phrases = ("frühestens am 02.02.2026", "§ 33 Abs. 2", "Lindenweg 1", "2.005,94 €", "Rechnung 2025-0000002")
    assert unsaid(written(accounts.cut_off()), *phrases) == []


def test_a_repayment_agreement_lists_its_parts_and_has_no_code_for_the_whole_sum():
    agreement = written(accounts.repayment())
    assert unsaid(agreement, "2.005,94 €", "01.03.2026", "1.002,94 €", "Kunde K1", "zinsen laufen weiter") == []
    assert "GiroCode" not in text(agreement)


def test_a_cancelled_debit_is_named_by_its_day_and_amount():
    assert unsaid(written(accounts.cancelled()), "02.02.2026", "290,00 €", "nicht ausgeführt") == []


@pytest.mark.parametrize(
    ("code", "suspended", "said"),
    [
        ("AM04", False, "nicht ausreichend gedeckt"),
        ("AC04", True, "Das Konto ist aufgelöst"),
        ("MD07", True, "wer den Vertrag übernimmt"),
        ("XX99", False, "nicht noch einmal ein"),
    ],
)
def test_a_return_letter_gives_the_reason_and_says_if_nothing_more_is_collected(code, suspended, said):
    for shown in both(return_letter(reason_code=code, mandate_suspended=suspended)):
        assert (said in shown, "ziehen wir nichts mehr ein" in shown, code in shown) == (True, suspended, False)
