"""What a customer reads about the instalments to come, and about those that a bill deducts."""

from io import BytesIO

import pytest
from pypdf import PdfReader

from heatbill_notifications import mail_text, renderer
from tests.documents.examples import UTILITY, text
from tests.documents.landlord import written
from tests.documents.test_released_templates import with_released
from tests.einvoice.bills import connection, heat, plan, reversal

SAMPLE = UTILITY.model_copy(update={"sample": True})  # The example's settings lack the years of these bills.
EITHER_TEMPLATES = pytest.mark.parametrize("utility", [SAMPLE, with_released(SAMPLE)], ids=["built-in", "released"])


def missing(phrases, shown):
    return [phrase for phrase in phrases if phrase not in shown]


@EITHER_TEMPLATES
def test_a_plan_states_each_due_date_with_the_vat_of_that_day(utility):
    document = written(plan(consumer=False))
    phrases = ["AP240000002", "01.02.2024, 01.03.2024", "111,21 €", "7,79 €", "02.04.2024", "02.01.2025", "19,00 €"]
    phrases += ["vom 01.02.2024 bis 31.01.2025", "Abschlagsrechnung AP240000001", "Vorsteuer"]
    assert missing(phrases, text(document, utility)) == []
    assert missing(phrases, mail_text.of_document(document, utility)[1]) == []


@EITHER_TEMPLATES
def test_a_bill_invoices_the_instalments_that_it_demands(utility):
    """1,366.00 × 1.19 / 12 is 135 euros."""
    phrases = ["Abschlagsrechnung AJ250000001", "113,45 € 19 % 21,55 € 135,00 €", "03.02.2025", "02.01.2026"]
    assert missing(phrases, text(written(heat(demands=True)), utility)) == []


def test_no_instalment_is_invoiced_beyond_the_contracts_end():
    invoice = plan(ends_on="2024-04-15").invoice
    assert list(map(str, invoice.due_on)) == ["2024-02-01", "2024-03-01", "2024-04-02"]
    assert str(invoice.supplied.last_day) == "2024-04-15"


@pytest.mark.parametrize(("consumer", "attached"), [(True, []), (False, ["factur-x.xml"])])
def test_only_a_businesss_plan_holds_an_e_invoice(consumer, attached):
    files, _ = renderer.files_and_mail_body(written(plan(consumer=consumer)).model_dump_json(), SAMPLE)
    assert (list(PdfReader(BytesIO(files.pdf)).attachments), files.plan_xml) == (attached, None)


@EITHER_TEMPLATES
def test_an_invoice_for_the_remainder_states_only_the_vat_on_the_rest(utility):
    bill = heat(instalment="107.00", consumer=False, final_invoice="remainder")
    for shown in (text(written(bill), utility), text(written(reversal(bill)), utility)):
        assert missing(["200,00 €", "89,92 €", "20,37 €", "149,17 €", "1.245,62 €"], shown) == []
        assert ("166,25" in shown, "1.566,62" in shown) == (False, False)


@EITHER_TEMPLATES
@pytest.mark.parametrize(("days", "phrase"), [(5, "wurden am {} fertiggestellt"), (60, "voraussichtlich am {}")])
def test_a_connections_invoice_states_its_day_of_supply(utility, days, phrase):
    bill = connection(days)
    assert phrase.format(f"{bill.supplied.last_day:%d.%m.%Y}") in text(written(bill), utility)
