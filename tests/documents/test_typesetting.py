"""Typst reuses its layout of earlier documents. Nothing of one document may show in the next."""

from hashlib import sha256

import pypdfium2
import pytest

from heatbill_contracts.parties import Address
from heatbill_notifications.pdf import content, render, typesetting
from tests.documents import landlord
from tests.documents.examples import UTILITY, bill, document, pages, text


def test_each_bill_has_its_own_number_at_the_top_of_its_later_pages():
    for number in ("2026-000017", "2026-000018", "2026-000017"):
        first, *later = pages(document("invoice", bill(number=number)))
        assert "Seite 1" not in first
        for page_number, page in enumerate(later, 2):
            assert f"Wärmerechnung {number} Seite {page_number} von {len(later) + 1}" in page


def test_a_changed_letterhead_shows_on_every_page_of_the_next_bill():
    of = document("invoice", bill())
    for name in ("Nahwärme Nord", "Nahwärme Süd"):
        assert all(name in page for page in pages(of, UTILITY.model_copy(update={"name": name})))


def test_the_built_in_templates_get_no_inputs_which_would_void_the_cache():
    assert typesetting.prepare(*content.of_document(document("invoice", bill()), UTILITY), UTILITY).inputs == {}


def test_an_own_template_can_read_the_inputs_the_title_and_a_data_file_of_its_own(tmp_path):
    (tmp_path / "data.json").write_text('"eigene Daten"')
    (tmp_path / "debit.typ").write_text(
        '#import "letter.typ": *\n#show: letter.with("Lastschrift")\n'
        '#context document.title, #json(bytes(sys.inputs.data)).amount, #json("data.json")'
    )
    first, annex = pages(landlord.letters()["debit"], UTILITY.model_copy(update={"templates": tmp_path}))
    assert "Lastschrift, 435,00, eigene Daten" in first
    assert "Anlage zum Schreiben vom 13.01.2026 Seite 2 von 2" in annex


def test_a_folder_without_templates_changes_no_text(tmp_path):
    (tmp_path / "data.json").write_text("{}")
    of = document("invoice", bill())
    assert text(of, UTILITY.model_copy(update={"templates": tmp_path})) == text(of)


def test_the_tables_look_the_same_whether_their_rows_are_measured_or_not(tmp_path):
    """Beside any template of a utility's own, every row is measured."""
    (tmp_path / "unused.typ").write_text("")
    first, *others = bill().lines
    lines = [first.model_copy(update={"label": "Leistungspreis für die vereinbarte Anschlussleistung"}), *others]
    of = document("invoice", bill(lines=lines))
    assert pictures(of, UTILITY) == pictures(of, UTILITY.model_copy(update={"templates": tmp_path}))


@pytest.mark.parametrize("letters", [11, 16, 19, 26, 32, 44, 52])
def test_broad_texts_are_wrapped_and_shrunk_as_if_they_were_measured(tmp_path, letters):
    (tmp_path / "unused.typ").write_text("")
    broad = ("HOHEN DAMM " * 5)[: letters - 1] + "M"
    house = {"street": broad, "city": broad}
    plain, address = bill(), Address(**house, postcode="01234")
    customer = plain.customer.model_copy(update=house | {"name": broad, "care_of": broad})
    meters = [meter.model_copy(update={"meter_id": broad}) for meter in plain.meters]
    options = [option.model_copy(update={"label": broad}) for option in plain.comparison]
    of = document("invoice", bill(supply_address=address, meters=meters, comparison=options), customer=customer)
    utility = UTILITY.model_copy(update={"name": broad})
    assert pictures(of, utility) == pictures(of, utility.model_copy(update={"templates": tmp_path}))


def pictures(of, utility):
    return [sha256(page.render().buffer).digest() for page in pypdfium2.PdfDocument(render(of, utility))]
