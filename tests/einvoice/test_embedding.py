from io import BytesIO

import pytest
import typst
from lxml import etree
from pypdf import PdfReader

from heatbill_notifications.einvoice import embed, xml_for
from tests.einvoice.bills import LEITWEG_ID, UTILITY, heat


def compiled(body="Eins #pagebreak() Zwei #pagebreak() Drei", standards=("a-3b",)):
    title = r"endobj\nendobj\nendstream /Root 1 /Names<< </rdf:RDF> Şükrü"
    head = f'#set document(title: "{title}", date: datetime(year: 2025, month: 1, day: 10))\n'
    return typst.compile((head + body).encode(), pdf_standards=list(standards), ignore_system_fonts=True)


@pytest.mark.parametrize(
    ("leitweg_id", "name", "level"), [(None, "factur-x.xml", "EN 16931"), (LEITWEG_ID, "xrechnung.xml", "XRECHNUNG")]
)
def test_the_xml_is_attached_and_declared(leitweg_id, name, level):
    bill, pdf = heat(leitweg_id=leitweg_id), compiled()
    xml = xml_for(bill, UTILITY)
    result = embed(pdf, xml, bill)
    before, after = PdfReader(BytesIO(pdf)), PdfReader(BytesIO(result), strict=True)
    assert dict(after.attachments) == {name: [xml]}
    assert after.root_object["/AF"][0]["/AFRelationship"] == "/Alternative"
    assert after.root_object["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    assert [page.extract_text() for page in after.pages] == ["Eins", "Zwei", "Drei"]
    assert after.metadata == before.metadata
    xmp = etree.fromstring(after.root_object["/Metadata"].get_data())
    assert [xmp.findtext(f".//{{*}}{key}") for key in ("part", "DocumentFileName", "ConformanceLevel")] == [
        "3",
        name,
        level,
    ]
    assert xmp.findtext(".//{*}title//{*}li") == after.metadata.title
    assert "fx" in [each.text for each in xmp.iterfind(".//{*}schemas//{*}prefix")]
    assert result == embed(pdf, xml, bill)


def test_a_template_keeps_its_link_targets():
    after = PdfReader(BytesIO(embed(compiled("= Preise <prices>"), b"<x/>", heat())), strict=True)
    assert (list(after.named_destinations), list(after.attachments)) == (["prices"], ["factur-x.xml"])


def test_what_cannot_become_an_e_invoice_is_refused():
    attaching = '#pdf.attach("a.txt", bytes("a"), mime-type: "text/plain", description: "a", relationship: "data")'
    for pdf, cause in [(b"text", "typst"), (compiled(standards=()), "PDF/A"), (compiled(attaching), "attachment")]:
        with pytest.raises(ValueError, match=cause):
            embed(pdf, b"<x/>", heat())
