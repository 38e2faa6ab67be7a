"""What a bill, a one-off invoice and a credit note ask for, in the PDF, its GiroCode and the mail."""

import random
from decimal import Decimal

import pytest

from heatbill_notifications import envelopes, mail_text, payment_terms
from heatbill_notifications.pdf import content
from heatbill_notifications.pdf.transfer import transfer
from tests.documents.accounts import OLD_BILL, asking, bill_with, credit_note, instalment, one_off, reversal
from tests.documents.examples import UTILITY, bill, pages, text
from tests.documents.landlord import bill_of, written

COLLECTED = {"direct_debit": True}
REST_OF_THE_BILL = OLD_BILL | {"item": "2026-000017", "principal": "243.95", "interest": "0.00", "fees": "0.00"}


def page_one(event):
    return pages(written(event))[0]


def mail(event):
    return mail_text.of_document(written(event), UTILITY)[1]


def asked_by_girocode(event):
    return content.of_document(written(event), UTILITY)[1]["transfer"]


def girocode(amount, reference):
    return transfer(UTILITY, Decimal(amount), reference)


def test_a_bill_adds_what_is_open_and_its_transfer_names_each_item():
    owing = bill_with(open_items=[OLD_BILL, instalment(1)])  # 243.95 + 108.70 + 119.00
    first = page_one(owing)
    assert "(darin 8,70 € Zinsen und Kosten) 108,70 € Noch offen: Abschlag 01/2026" in first
    assert "119,00 € Zu zahlen 471,65 €" in first
    assert "Bitte zahlen Sie 471,65 € bis zum 02.02.2026" in mail(owing)
    reference = "Rechnung 2026-000017 Rechnung 2025-000003 Abschlag 01/2026 Vertrag V-1001"
    assert asked_by_girocode(owing) == girocode("471.65", reference)


def test_an_instalment_that_the_bill_replaces_is_listed_only_for_its_interest():
    replaced = instalment(1) | {"principal": "0.00", "interest": "1.64"}
    assert "Zinsen und Kosten zu Abschlag 01/2026 1,64 € Zu zahlen 245,59 €" in page_one(
        bill_with(open_items=[replaced])
    )


def test_a_bill_in_credit_still_asks_for_a_larger_old_debt():
    owing = bill_with("-50.00", open_items=[OLD_BILL])
    assert "Guthaben" not in page_one(owing) + mail(owing)
    assert asked_by_girocode(owing) == girocode("58.70", "Rechnung 2025-000003 Vertrag V-1001")


def test_a_replacing_bill_deducts_what_was_paid_on_the_reversed_one():
    replacing = bill_with(changes={"replaces": "2026-000009"}, credit="200.00")
    first = page_one(replacing)
    assert "Zahlungen auf Rechnung 2026-000009 −200,00 € Zu zahlen 43,95 €" in first
    assert "Verrechnung" not in first + mail(replacing)
    assert asked_by_girocode(replacing)["amount"] == Decimal("43.95")


@pytest.mark.parametrize(
    ("credit", "next_instalment", "said"),
    [
        ("243.95", "145.00", "Sie brauchen nichts zu zahlen"),
        ("343.95", "145.00", "Wir verrechnen es mit Ihrem nächsten Abschlag"),
        ("443.95", "145.00", "Davon verrechnen wir 145,00 € mit Ihrem nächsten Abschlag, und 55,00 € erstatten wir"),
        ("443.95", "0.00", "Wir erstatten es Ihnen"),
    ],
)
def test_credit_pays_the_bill_then_the_next_instalment_and_the_rest_is_refunded(credit, next_instalment, said):
    paid = bill_with(credit=credit, next_instalment=next_instalment)
    first = page_one(paid)
    assert (said in first, said in mail(paid)) == (True, True)
    assert ("GiroCode" in first, "§ 286" in first) == (False, False)


def test_what_is_disputed_or_being_collected_is_named_and_not_asked_for():
    apart = bill_with(disputed="30.00", being_collected="119.00")
    for shown in (page_one(apart), mail(apart)):
        assert ("30,00 €, denen Sie widersprochen" in shown, "119,00 €, die wir schon" in shown) == (True, True)
    assert asked_by_girocode(apart)["amount"] == Decimal("243.95")


def test_under_a_mandate_only_what_no_debit_will_take_is_to_be_transferred():
    assert asked_by_girocode(bill_with(changes=COLLECTED, open_items=[OLD_BILL])) is None
    returned = bill_with(changes=COLLECTED, open_items=[OLD_BILL], not_collected=["2025-000003"])
    assert "Wir ziehen 243,95 € per Lastschrift ein" in page_one(returned)
    assert asked_by_girocode(returned) == girocode("108.70", "Rechnung 2025-000003 Vertrag V-1001")


def test_a_long_account_is_one_row_on_page_one_and_is_listed_after_it():
    first, second, *_ = pages(written(bill_with(open_items=[instalment(month) for month in range(1, 13)])))
    assert "siehe Aufstellung 1.428,00 € Zu zahlen 1.671,95 €" in first
    assert ("GiroCode" in first, "Abschlag 12/2026" in second) == (True, True)


def test_a_cover_sums_the_amounts_due_and_names_the_bills_that_a_transfer_pays():
    returned = asking("243.95", open_items=[OLD_BILL], not_collected=["2025-000003"])
    bills = [
        bill_of(1, **returned, **COLLECTED),
        bill_of(2, **asking("243.95", credit="300.00")),
        bill_of(3, **asking("243.95", credit="200.00"), replaces="2025-0000009"),
    ]
    shown = text(envelopes.cover_for(bills, is_complete=True))
    phrases = (
        "Bitte überweisen 152,65 €",  # 108.70 + 43.95
        "Wir ziehen ein 243,95 €",
        "Ihr Guthaben 56,05 €",
        "Zusammen 5.015,85 € 340,55 €",
        "Kunde K1 Rechnung 2025-000003 2026-0000003",
    )
    assert [phrase for phrase in phrases if phrase not in shown] == []


def test_a_one_off_invoice_shows_its_lines_and_no_heat():
    [page] = pages(written(one_off()))
    phrases = ("Leistung am 09.01.2026", "2,5 h × 60,00 €/h 19 % 150,00 €", "Zu zahlen 238,00 €", "Lieferstelle")
    assert [phrase for phrase in phrases if phrase not in page] == []
    assert "kWh" not in page + mail(one_off())
    assert asked_by_girocode(one_off(COLLECTED)) is None


def test_a_credit_note_names_its_bill_and_asks_for_the_rest_of_it():
    goodwill = credit_note(open_items=[REST_OF_THE_BILL])
    [page] = pages(written(goodwill))
    assert "Rechnung 2026-000017 vom 13.01.2026" in page
    assert ("auf −50,00 € −9,50 €" in page, "Gutschrift" in page) == (True, False)
    assert "die offenen 184,45 €" in mail(goodwill)  # 243.95 - 59.50
    assert asked_by_girocode(goodwill) == girocode("184.45", "Rechnung 2026-000017 Vertrag V-1001")


def test_a_credit_note_on_a_paid_bill_is_refunded_and_explains_a_cent_of_vat():
    assert "Ihr Guthaben 59,50 € Wir erstatten" in page_one(credit_note())
    assert "Rest der berechneten Steuer" not in page_one(credit_note("10.03", "1.91"))
    assert "Rest der berechneten Steuer" in page_one(credit_note("10.03", "1.90"))


def test_a_reversal_reverses_the_credit_notes_too():
    reversed_ = reversal(bill(), credit_note())
    assert "Kulanz 50,00 € 19 % 50,00 € Nettobetrag −1.355,00 €" in page_one(reversed_)  # 1,405.00 - 50.00
    assert "1.612,45 €" in mail(reversed_)


def test_the_ways_of_settling_add_up_to_the_amount_due():
    chance, plain = random.Random(14), bill()

    def euros(low, high):
        return Decimal(chance.randint(100 * low, 100 * high)).scaleb(-2)

    for _ in range(500):
        items = [instalment(month) | {"principal": euros(0, 200)} for month in range(1, chance.randint(1, 4))]
        left = [item["item"] for item in items if chance.random() < 0.5]
        balance, credit = euros(-400, 400), euros(0, 300)
        asked = asking(balance, open_items=items, credit=credit, not_collected=left, next_instalment=euros(0, 150))
        changes = {"balance": balance, "direct_debit": chance.random() < 0.5, **asked}

        terms = payment_terms.of(plain.model_copy(update=changes), UTILITY)

        owed = balance + sum(item["principal"] for item in items) - credit
        assert terms.transfer + terms.debit - terms.set_off - terms.refund == owed
        assert min(terms.transfer, terms.debit, terms.set_off, terms.refund) >= 0
