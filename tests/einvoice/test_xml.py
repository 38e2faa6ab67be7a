import shutil
from base64 import b64decode
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal

import pytest
from lxml import etree

from heatbill_contracts.customers import Customer
from heatbill_contracts.problems import Refusal
from heatbill_notifications.einvoice import plan_xml_for, xml_for
from heatbill_notifications.remainder import as_invoiced
from heatbill_utility import SAMPLE_LETTERHEAD, Utility
from tests.documents import accounts, charged
from tests.einvoice.bills import (
    CUSTOMER,
    LEITWEG_ID,
    MANDATE,
    TIERS,
    UTILITY,
    after_interim,
    connection,
    heat,
    plan,
    reversal,
    with_repair,
)
from tests.einvoice.schematron import FACTUR_X, violations, xrechnung_rules

HOSTILE = '</ram:Name>&amp; ]]> {urn} "Şükrü Iş\u0131k" Łódź 🔥'.ljust(200, "ß")
ABROAD = {"customer_id": "K1", "care_of": "Régie Dupont", "country": "CH"}
HOUSE = {"supply_street": "Lindenweg 2", "supply_postcode": "12346", "supply_city": "Oberdorf"}


def with_letterhead(**changes):
    return Utility(name="Wärme eG", letterhead=SAMPLE_LETTERHEAD.model_copy(update=changes))


def cases(**customer):
    to = {"customer": CUSTOMER | customer}
    owing = {"open_items": [accounts.OLD_BILL]}
    partly_collected = {"changes": to | {"direct_debit": True}, "not_collected": ["2025-000003"], **owing}
    firm = customer | {"consumer": False}
    remainder = heat(instalment="107.00", final_invoice="remainder", **firm)
    bills = {
        "open items": accounts.bill_with(changes=to, **owing),
        "credit, yet owing": accounts.bill_with("-50.00", to, **owing),
        "paid by credit": accounts.bill_with(changes=to, credit="300.00"),
        "partly collected": accounts.bill_with(**partly_collected),
        "one-off": accounts.one_off(to),
        "one-off line": with_repair(heat(**customer)),
        "reversed one-off": accounts.reversal(accounts.one_off(to)),
        "credit note": accounts.credit_note(changes=to),
        "credit note, yet owing": accounts.credit_note(changes=to, **owing),
        "last credit note": accounts.credit_note("10.03", "1.90", to),
        "reversed with its credit note": accounts.reversal(accounts.bill_with(changes=to), accounts.credit_note()),
        "two rates": heat(**customer),
        "prepayments": heat(instalment="107.00", email="erika@kunde.example", **customer),
        "refund": heat(instalment="900.00", **customer),
        "debit": heat(mandate=MANDATE, **customer),
        "business debit": heat(mandate=MANDATE, demands=True, **firm),
        "annex": heat(instalment="107.00", **firm),
        "remainder": as_invoiced(remainder),
        "negative remainder": as_invoiced(heat(instalment="900.00", final_invoice="remainder", **firm)),
        "reversed remainder": as_invoiced(reversal(remainder)),
        "finished connection": connection(5, **customer),
        "expected connection": connection(60, **customer),
        "no heat": heat(kwh=(0, 0), **customer),
        "tiers": heat(kwh=(41_234_567, 7), energy=TIERS, **customer),
        "replacement": heat(**customer).model_copy(update={"replaces": "2024-000009"}),
        "after interim": after_interim(heat(**customer)),
        "abroad": heat(**ABROAD, **HOUSE, **customer),
        "kosovo": heat(country="XK", **HOUSE, **customer),
        "every charge": charged.bill(**customer),
        "reversed charges": reversal(charged.bill(**customer)),
        "connection": connection(**customer),
        "reversal": reversal(heat(instalment="107.00", **customer)),
        "reversed refund": reversal(heat(instalment="900.00", **customer)),
        "reversed connection": reversal(connection(**customer)),
        "hostile": reversal(heat(name=HOSTILE, street="Weg \ufffe\uffff", **customer), reason=HOSTILE),
    }
    return {name: xml_for(bill, UTILITY) for name, bill in bills.items()} | {
        "plan": plan_xml_for(plan(**firm), UTILITY),
        "collected plan": plan_xml_for(plan(mandate=MANDATE, **firm), UTILITY),
        "plan on a bill": plan_xml_for(bills["business debit"], UTILITY),
        "sample": xml_for(bills["two rates"], Utility(name="Muster", sample=True)),
        "tax number, no bank": xml_for(bills["two rates"], with_letterhead(vat_id=None, tax_number="143/123/45678")),
    }


ZUGFERD, XRECHNUNG = cases(), cases(leitweg_id=LEITWEG_ID)


def broken_total(xml):
    return xml.replace(b"GrandTotalAmount>1566.62", b"GrandTotalAmount>1566.63")


def texts(xml, path):
    return [each.text for each in etree.fromstring(xml).iterfind(".//{*}" + path.replace("/", "/{*}"))]


@pytest.fixture(scope="module")
def by_factur_x():
    return violations([FACTUR_X / "FACTUR-X_EN16931.xslt"], ZUGFERD | {"total": broken_total(ZUGFERD["two rates"])})


@pytest.fixture(scope="module")
def by_kosit(tmp_path_factory):
    if not shutil.which("mvn"):
        pytest.skip("Maven fetches the XRechnung rules, and is not installed")
    good = XRECHNUNG["two rates"]
    broken = {"total": broken_total(good), "no reference": good.replace(b"BuyerReference", b"Reference")}
    return violations(xrechnung_rules(tmp_path_factory.mktemp("rules")), XRECHNUNG | broken)


@pytest.mark.parametrize("name", ZUGFERD)
def test_zugferd_meets_the_official_rules(name, by_factur_x):
    assert by_factur_x[name] == []


@pytest.mark.parametrize("name", XRECHNUNG)
def test_xrechnung_meets_the_official_rules(name, by_kosit):
    assert by_kosit[name] == []


def test_a_replacing_bill_does_not_ask_again_for_what_was_paid():
    [terms] = texts(ZUGFERD["replacement"], "SpecifiedTradePaymentTerms/Description")
    assert "auf die Rechnung 2024-000009 gezahlt" in terms
    assert "€" not in terms


def test_the_buyer_may_be_abroad_and_the_supplied_house_is_the_place_of_delivery():
    xml = ZUGFERD["abroad"]
    assert texts(xml, "BuyerTradeParty/ID") == ["K1"]
    assert texts(xml, "BuyerTradeParty/PostalTradeAddress/*") == ["01234", "Weg 1", "c/o Régie Dupont", "Ort", "CH"]
    assert texts(xml, "ShipToTradeParty/PostalTradeAddress/*") == ["12346", "Lindenweg 2", "Oberdorf", "DE"]
    assert texts(ZUGFERD["reversal"], "ShipToTradeParty/PostalTradeAddress/LineOne") == ["Weg 1"]


def test_a_total_that_is_a_cent_off_fails(by_factur_x):
    assert "BR-CO-15" in str(by_factur_x["total"])


def test_a_broken_xrechnung_fails(by_kosit):
    assert "BR-CO-15" in str(by_kosit["total"])
    assert "BR-DE-15" in str(by_kosit["no reference"])


def test_all_meet_the_schema():
    schema = etree.XMLSchema(file=str(FACTUR_X / "Factur-X_EN16931.xsd"))
    for xml in (*ZUGFERD.values(), *XRECHNUNG.values()):
        schema.assertValid(etree.fromstring(xml))


@pytest.mark.parametrize("name", ZUGFERD)
def test_lines_and_vat_are_right_to_the_cent(name):
    """The rules would let VAT pass that is 0.50 off."""

    def check(one, other, product, over=1):
        rows = zip(*(map(Decimal, texts(ZUGFERD[name], path)) for path in (one, other, product)), strict=True)
        assert {(a * b / over).quantize(Decimal("0.01"), ROUND_HALF_UP) - c for a, b, c in rows} == {0}

    check("BilledQuantity", "ChargeAmount", "SpecifiedTradeSettlementLineMonetarySummation/LineTotalAmount")
    rate = "ApplicableHeaderTradeSettlement/ApplicableTradeTax/RateApplicablePercent"
    # These take the VAT that is left, or add up that of single instalments.
    if not any(kind in name for kind in ("last credit note", "remainder", "plan")):
        check("BasisAmount", rate, "CalculatedAmount", over=100)


@pytest.mark.parametrize(
    ("name", "path", "expected"),
    [
        ("two rates", "BasisAmount", ["491.00", "875.00"]),  # 91 days and 4,000 kWh; 275 days and 6,000 kWh
        ("two rates", "CalculatedAmount", ["34.37", "166.25"]),
        ("two rates", "BilledQuantity[@unitCode='KWH']", ["4000", "6000"]),
        ("two rates", "SpecifiedTradeSettlementPaymentMeans/TypeCode", ["58"]),
        ("two rates", "IncludedNote/Content", []),
        ("every charge", "BilledQuantity[@unitCode='GV']", ["90", "18"]),
        ("every charge", "BilledQuantity[@unitCode='KWH']", ["25000", "-25000"]),
        ("every charge", "BilledQuantity[@unitCode='KWT']", ["15"]),
        ("every charge", "BilledQuantity[@unitCode='MTQ']", ["30"]),
        ("every charge", "BilledQuantity[@unitCode='MTK']", ["120"]),
        ("every charge", "BilledQuantity[@unitCode='MQH']", ["0.6"]),
        ("every charge", "BilledQuantity[@unitCode='E32']", ["250"]),
        ("every charge", "BilledQuantity[@unitCode='C62']", ["1", "3", "-1", "-1"]),
        ("every charge", "ApplicableHeaderTradeSettlement/ApplicableTradeTax/CategoryCode", ["S", "S", "Z"]),
        ("prepayments", "TotalPrepaidAmount", ["321.00"]),
        ("prepayments", "DuePayableAmount", ["1245.62"]),
        (
            "prepayments",
            "IncludedNote/Content",
            [
                "Angerechnete Abschläge: 214,00 €, davon 200,00 € netto und 14,00 € Umsatzsteuer zu 7 %.",
                "Angerechnete Abschläge: 107,00 €, davon 89,92 € netto und 17,08 € Umsatzsteuer zu 19 %.",
            ],
        ),
        ("refund", "DuePayableAmount", ["-1133.38"]),
        ("refund", "IBANID", []),
        ("debit", "SpecifiedTradeSettlementPaymentMeans/TypeCode", ["59"]),
        ("debit", "CreditorReferenceID", ["DE98ZZZ09999999999"]),
        ("debit", "DirectDebitMandateID", ["M-1"]),
        ("debit", "IBANID", []),
        ("business debit", "PayerPartyDebtorFinancialAccount/IBANID", [MANDATE["iban"]]),
        ("prepayments", "AttachmentBinaryObject", []),
        ("annex", "TotalPrepaidAmount", ["321.00"]),
        ("remainder", "BasisAmount", ["291.00", "785.08"]),  # 491.00 - 200.00, and 875.00 - 89.92
        ("remainder", "CalculatedAmount", ["20.37", "149.17"]),  # 34.37 - 14.00, and 166.25 - 17.08
        ("remainder", "TotalPrepaidAmount", ["0.00"]),
        ("remainder", "DuePayableAmount", ["1245.62"]),
        ("reversed remainder", "CalculatedAmount", ["-20.37", "-149.17"]),
        ("plan", "ExchangedDocument/TypeCode", ["386"]),
        ("plan", "BasisAmount", ["222.42", "1000.00"]),  # 2 × 111.21, and 10 × 100.00
        ("plan", "CalculatedAmount", ["15.58", "190.00"]),
        ("plan", "DuePayableAmount", ["1428.00"]),
        ("plan", "DueDateDateTime", []),
        ("plan", "InvoiceReferencedDocument/IssuerAssignedID", ["AP240000001"]),
        ("collected plan", "DirectDebitMandateID", ["M-1"]),
        ("plan on a bill", "ExchangedDocument/ID", ["AJ250000001"]),
        ("connection", "OccurrenceDateTime", []),
        ("connection", "BillingSpecifiedPeriod", []),
        ("reversed connection", "BillingSpecifiedPeriod", []),
        ("expected connection", "OccurrenceDateTime", []),
        ("replacement", "InvoiceReferencedDocument/IssuerAssignedID", ["2024-000009"]),
        ("reversal", "ExchangedDocument/TypeCode", ["384"]),
        ("reversal", "InvoiceReferencedDocument/IssuerAssignedID", ["2025-000001"]),
        ("reversal", "CalculatedAmount", ["-34.37", "-166.25"]),
        ("reversal", "DuePayableAmount", ["-1245.62"]),
        ("reversed connection", "TotalPrepaidAmount", ["0.00"]),
        ("hostile", "BuyerTradeParty/Name", [HOSTILE]),
        ("hostile", "BuyerTradeParty/PostalTradeAddress/LineOne", ["Weg \ufffd\ufffd"]),
        ("sample", "IncludedNote/Content", ["Muster, keine echte Rechnung. Bitte nicht bezahlen."]),
    ],
)
def test_it_says_what_the_bill_says(name, path, expected):
    assert texts(ZUGFERD[name], path) == expected


def test_a_leitweg_id_routes_an_xrechnung():
    xml = XRECHNUNG["two rates"]
    assert texts(xml, "BuyerReference") == [LEITWEG_ID]
    assert texts(xml, "GuidelineSpecifiedDocumentContextParameter/ID")[0].endswith("xrechnung_3.0")


def test_the_same_bill_gives_the_same_bytes():
    assert cases() == ZUGFERD


@pytest.mark.parametrize(
    ("utility", "setting"), [(Utility(name="Wärme eG"), "letterhead$"), (with_letterhead(vat_id=None), "tax_number")]
)
def test_a_missing_setting_is_named_and_not_invented(utility, setting):
    with pytest.raises(Refusal, match=setting):
        xml_for(heat(), utility)


@pytest.mark.parametrize("text", [LEITWEG_ID, "991-33333TEST-33", "991-33333test-33"])
def test_a_leitweg_id_is_kept_as_written(text):
    assert Customer(**CUSTOMER, leitweg_id=text).leitweg_id == text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("04011000-1234512354-06", "check digits"),
        ("04011000123451234506", "written like"),
        ("991-Ä-33", "written like"),
    ],
)
def test_a_mistyped_leitweg_id_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        Customer(**CUSTOMER, leitweg_id=text)


def test_the_amount_due_stays_the_balance_and_the_payment_terms_ask_for_the_account_too():
    xml = ZUGFERD["open items"]
    [terms] = texts(xml, "SpecifiedTradePaymentTerms/Description")
    assert texts(xml, "DuePayableAmount") == ["243.95"]
    assert "Bitte zahlen Sie 352,65 € bis zum 02.02.2026" in terms  # 243.95 + 108.70


def test_a_bill_that_credit_pays_names_no_account_and_no_due_date():
    xml = ZUGFERD["paid by credit"]
    assert (texts(xml, "DuePayableAmount"), texts(xml, "IBANID"), texts(xml, "DueDateDateTime")) == (["243.95"], [], [])
    assert "Guthaben von 56,05 €" in texts(xml, "SpecifiedTradePaymentTerms/Description")[0]


def test_a_credit_note_is_a_negative_correction_of_its_bill():
    xml = ZUGFERD["credit note"]
    assert (texts(xml, "ExchangedDocument/TypeCode"), texts(xml, "DuePayableAmount")) == (["384"], ["-59.50"])
    assert texts(xml, "InvoiceReferencedDocument/IssuerAssignedID") == ["2026-000017"]


def test_a_reversal_takes_back_only_what_the_credit_notes_have_left():
    assert texts(ZUGFERD["reversed with its credit note"], "GrandTotalAmount") == ["-1612.45"]  # 1,671.95 - 59.50


def test_a_repair_on_a_heat_bill_is_not_called_heat():
    assert texts(ZUGFERD["one-off line"], "SpecifiedTradeProduct/Name")[-1] == "Reparatur"


def test_a_final_invoice_lists_its_instalments_in_a_file_inside_it_and_says_so():
    [content] = texts(ZUGFERD["annex"], "AttachmentBinaryObject")
    assert b64decode(content).decode("utf-8-sig").splitlines()[1:] == [
        "01.02.2024;7;100,00;7,00;107,00",
        "01.03.2024;7;100,00;7,00;107,00",
        "01.06.2024;19;89,92;17,08;107,00",
        "Alle Abschläge;;289,92;31,08;321,00",
        "Rechnung 2025-000001;;1.366,00;200,62;1.566,62",
        "Rest nach Abzug der Abschläge;;1.076,08;169,54;1.245,62",
    ]
    assert "Anhang Abschlaege.csv" in texts(ZUGFERD["annex"], "IncludedNote/Content")[-1]


@pytest.mark.parametrize(("issued_on", "way"), [("2027-12-31", "annex"), ("2028-01-01", "remainder")])
def test_by_default_the_annex_ends_with_2027(issued_on, way):
    assert heat(instalment="107.00", consumer=False, issued_on=issued_on).deduction == way


def test_an_xrechnung_is_collected_under_its_mandate():
    xml = XRECHNUNG["debit"]
    assert texts(xml, "SpecifiedTradeSettlementPaymentMeans/TypeCode") == ["59"]
    assert (texts(xml, "DirectDebitMandateID"), texts(xml, "IBANID")) == (["M-1"], [MANDATE["iban"]])


def test_a_finished_connection_is_supplied_on_that_day_and_not_at_its_signing():
    day = connection(5).period.first_day + timedelta(days=5)
    assert texts(ZUGFERD["finished connection"], "OccurrenceDateTime/DateTimeString") == [f"{day:%Y%m%d}"]
