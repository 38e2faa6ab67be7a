"""`released_templates/` holds the first release's, as a utility may have copied them. They never change."""

import shutil
from pathlib import Path

import pytest

from heatbill_notifications.pdf import render_offer
from heatbill_utility import SAMPLE_UTILITY
from tests.documents import accounts, landlord
from tests.documents.examples import UTILITY, accepted, every_kind, pages, pages_in, text

RELEASED = Path(__file__).with_name("released_templates")
ALL = {path.name for path in RELEASED.iterdir()}
# A document's template meets the others only through these two, so these mixtures stand for every subset.
SUBSETS = {
    "all": ALL,
    "the shared ones": {"letter.typ", "parts.typ"},
    "all but the shared ones": ALL - {"letter.typ", "parts.typ"},
    "all but the page": ALL - {"letter.typ"},
    "the page": {"letter.typ"},
}
SEVERAL = landlord.letters()
ASKED = {
    "cover": "Bitte überweisen 731,85 €",
    "reminder": "Zu zahlen 3.007,66 €",
    "debit": "Betrag 435,00 €",
    "return": "Zu zahlen 438,00 €",
    "price-change": "110,00",
}


@pytest.fixture(params=SUBSETS)
def utility(request, tmp_path):
    for name in SUBSETS[request.param]:
        shutil.copy(RELEASED / name, tmp_path)
    return UTILITY.model_copy(update={"templates": tmp_path})


def with_released(utility=UTILITY):
    return utility.model_copy(update={"templates": RELEASED})


def test_every_document_is_still_set(utility):
    for document in every_kind().values():
        assert "Erika Mustermann Lindenweg 12 12345 Musterstadt" in text(document, utility)
    offer = render_offer(accepted().quote, None, accepted().issued_on, utility)
    assert "Angebot" in pages_in(offer)[0]


def test_a_landlords_letter_reaches_him_asks_for_the_total_and_names_each_house(utility):
    for kind, document in SEVERAL.items():
        shown = text(document, utility)
        phrases = [ASKED[kind], "c/o Régie Dupont Rue du Lac 5 1204 GENÈVE SCHWEIZ", "Lindenweg 1,", "Lindenweg 3,"]
        assert [phrase for phrase in phrases if phrase not in shown] == []
    assert "Lindenweg 2" in pages(landlord.written(landlord.bill_of(2)), utility)[0]


def test_the_parts_of_a_reminder_add_up_to_its_total_and_are_not_put_down_to_one_item():
    first, annex = pages(SEVERAL["reminder"], with_released())
    assert "laut Anlage 3.000,00 € Verzugszinsen bis 13.01.2026 5,16 € Kosten 2,50 € Zusammen 3.007,66 €" in first
    assert "Offene Zinsen 5,16 €" in first
    assert "2025-0000001" not in first
    assert "Rechnung 2025-0000003 03.01.2026 1.000,00 € 1,72 €" in annex


@pytest.mark.parametrize("still_supplied", [True, False])
def test_nobody_who_has_moved_out_is_warned_of_a_cut_off(still_supplied):
    shown = text(landlord.written(landlord.reminder(1, 3, still_supplied=still_supplied)), with_released())
    assert ("Letzte Mahnung" in shown, "§ 33" in shown) == (True, still_supplied)


def test_the_annex_of_a_sample_is_marked():
    assert ["MUSTER" in page for page in pages(SEVERAL["debit"], with_released(SAMPLE_UTILITY))] == [True, True]


def test_the_annex_needs_nothing_of_a_utilitys_own_page(tmp_path):
    (tmp_path / "letter.typ").write_text("#let d = json(bytes(sys.inputs.data))")
    (tmp_path / "debit.typ").write_text('#import "letter.typ": d\n#set text(font: "Source Sans Pro")\n#d.about.amount')
    first, annex = pages(SEVERAL["debit"], UTILITY.model_copy(update={"templates": tmp_path}))
    assert (first, "Lindenweg 3" in annex) == ("435,00", True)


def test_a_bill_asks_for_the_amount_due_and_shows_how_it_comes_about(utility):
    bill = accounts.bill_with(changes={"replaces": "2026-000009"}, open_items=[accounts.OLD_BILL], credit="200.00")
    first, *rest = pages(landlord.written(bill), utility)
    whole = " ".join([first, *rest])
    assert ("Zu zahlen 152,65 €" in first, "Betrag 152,65 €" in first) == (True, True)  # 243.95 + 108.70 - 200.00
    assert ("108,70 €" in whole, "−200,00 €" in whole, "vor Verrechnung" in whole) == (True, True, False)
    assert "stornierte Rechnung 2026-000009" in first


def test_a_bill_gets_an_annex_only_if_its_account_needs_one():
    assert "Anlage" not in text(landlord.written(accounts.bill_with()), with_released())
    split = accounts.bill_with("-400.00", next_instalment="145.00")
    first, *_, annex = pages(landlord.written(split), with_released())
    assert ("siehe die Anlage" in first, "255,00 € erstatten wir" in annex) == (True, True)


def test_the_later_kinds_of_letter_are_set_on_a_utilitys_own_page():
    later = (accounts.one_off(), accounts.credit_note(), accounts.cut_off(), accounts.repayment(), accounts.cancelled())
    for event in later:
        assert event.customer.name in text(landlord.written(event), with_released())


def test_a_template_that_would_say_something_untrue_gives_way_to_the_built_in_one():
    collected = {"changes": {"direct_debit": True}, "open_items": [accounts.OLD_BILL], "not_collected": ["2025-000003"]}
    truths = {
        "Verzugszinsen bis 31.12.2025": landlord.reminder(1, interest_through="2025-12-31"),
        "unsere Leistung vom 09.01.2026": accounts.reversal(accounts.one_off()),
        "überweisen Sie die übrigen 108,70 €": accounts.bill_with(**collected),
    }
    for truth, event in truths.items():
        assert truth in text(landlord.written(event), with_released())
