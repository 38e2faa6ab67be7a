"""Whose payment is it?"""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.receivables.directory import FOREIGN_NAMES, Directory

IBAN, SHARED_IBAN = "DE89370400440532013000", "DE75512108001245126199"
HOUSES = (
    Directory()
    .add("V-0017", "Erika Beispiel", "2026-0000042", "2026-0000007", mandate=("M-17", IBAN))
    .add("V-0018", "Max Beispiel", "2026-0000001", mandate=("M-18", SHARED_IBAN))
    .add("12", "Muster GmbH", "2026-0000043", mandate=("M-12", SHARED_IBAN))
)
LANDLORDS = Directory()
for number, (contract_id, customer_id) in enumerate(
    [("H1", "K1"), ("H2", "K1"), ("H3", "K1"), ("1", "12"), ("2", "12"), ("3", "12"), ("12", "K-10023"), ("V9", "V9")],
    1,
):
    mandate = ("M-1", IBAN) if contract_id in ("H1", "H2") else None
    name = f"Firma {customer_id} Immobilien"
    LANDLORDS.add(contract_id, name, f"2026-{number:07}", customer_id=customer_id, mandate=mandate)


@pytest.mark.parametrize(
    "reference",
    ["Rechnung 2026-0000042", "RE20260000042vom13.01.", "re 2026 / 000 0042 danke", "2026-OOOOO42", "20 26-0000042"],
)
def test_an_invoice_number_is_found_however_it_is_mangled(reference):
    assert HOUSES.match(reference)[1:3] == (["V-0017"], ["2026-0000042"])


@pytest.mark.parametrize(
    ("payment", "contract_id"),
    [
        ({"reference": "Abschlag v0017 Februar"}, "V-0017"),
        ({"reference": "Vertrag V-00 17"}, "V-0017"),
        ({"reference": "Vertragsnr. 12"}, "12"),
        ({"mandate_id": "m-18"}, "V-0018"),
        ({"end_to_end_id": "V-0018"}, "V-0018"),
        ({"iban": IBAN, "reference": "Heizung"}, "V-0017"),
        ({"iban": SHARED_IBAN, "reference": "V18"}, "V-0018"),
        ({"reference": "Rg 2026/42", "amount": "485.90"}, "V-0017"),
        ({"reference": "RE 2026-42 u. 2026-7", "amount": "971.80"}, "V-0017"),
        ({"reference": "Rechnung Nr. 42", "payer": "Erika Beispiel"}, "V-0017"),
        ({"reference": "V17", "payer": "BEISPIEL, ERIKA"}, "V-0017"),
        ({"reference": "Nahwärme V 17", "payer": "Hans und Erika Beispiel"}, "V-0017"),
    ],
)
def test_a_sure_clue_or_two_weak_ones_find_the_contract(payment, contract_id):
    assert HOUSES.booked_to(**payment) == [contract_id]


@pytest.mark.parametrize(
    ("payment", "why"),
    [
        ({"reference": "Miete"}, "names no contract"),
        ({"reference": "Abschlag 2026/01", "amount": "485.90"}, "names no contract"),
        ({"reference": "Rechnung 2026/01", "amount": "485.90"}, "may be for V-0018"),
        ({"reference": "Rechnung 2026-000004 2. Rate"}, "names no contract"),
        ({"reference": "Beispielweg 12"}, "names no contract"),
        ({"reference": "Mietvertrag 12"}, "names no contract"),
        ({"reference": "Vertrag 12a"}, "may be for 12"),
        ({"reference": "Vertrag 1/2"}, "may be for 12"),
        ({"reference": "Whg 12", "iban": SHARED_IBAN}, "12 or V-0018"),
        ({"reference": "V17", "payer": "Max Beispiel"}, "may be for V-0017"),
        ({"reference": "2026-0000042 und 2026-0000043"}, "12 or V-0017"),
        ({"reference": "Verträge V-0017 und 12"}, "12 or V-0017"),
        ({"reference": "Vertrag 12", "mandate_id": "M-17"}, "12 or V-0017"),
        ({"iban": SHARED_IBAN}, "12 or V-0018"),
        ({"reference": "2026-0000043", "iban": IBAN}, "comes from the account of V-0017"),
        ({"reference": "2026-0000043", "iban": IBAN, "amount": "485.90"}, "comes from the account of V-0017"),
    ],
)
def test_what_is_unsure_is_not_guessed(payment, why):
    assert (HOUSES.booked_to(**payment), why in HOUSES.match(**payment).why) == ([], True)


@pytest.mark.parametrize(
    "payment", [{"reference": "V18", "payer": "Max Beispiel"}, {"reference": "RE 2026-43", "amount": "485.90"}]
)
def test_a_known_iban_wins_over_a_weak_clue(payment):
    assert HOUSES.booked_to(iban=IBAN, **payment) == ["V-0017"]


def test_one_person_who_is_two_customers_pays_for_both_from_one_account():
    twice = Directory().add("1", "Eva Lang", mandate=("M", IBAN)).add("2", "Eva Lang")
    assert twice.booked_to("Vertrag 2", iban=IBAN, payer="LANG, EVA") == ["2"]


@pytest.mark.parametrize(
    ("payer", "whose"), [("Lena Berger", []), ("Fam. Berger", ["V3"]), ("Berger", ["V3"]), (None, [])]
)
def test_a_shared_surname_bears_out_no_weak_clue(payer, whose):
    assert Directory().add("V3", "Familie Berger").booked_to("V3", payer=payer) == whose


@pytest.mark.parametrize(("name", "payer"), FOREIGN_NAMES.items())
def test_a_name_is_the_same_in_the_letters_that_a_bank_has(name, payer):
    assert Directory().add("V3", name).booked_to("V3", payer=payer) == ["V3"]
    assert Directory().add("V3", payer).booked_to("V3", payer=name) == ["V3"]


@pytest.mark.parametrize(
    ("contract_id", "reference"),
    [
        ("12", "Abschlag Nahwaerme laut Vertrag vom 12.03.2020"),
        ("12", "Vertrag 12.03.2020"),
        ("12", "Vertrag 12. März 2020"),
        ("12", "Vertrag 12 .03.2020"),
        ("12", "Vertrag 12. 03. 2020"),
        ("12", "Vertrag v. 12.3.20"),
        ("V-12", "Vertrag v. 12.3.20"),
        ("V-12", "Vertrag v.12.3.20"),
        ("1203", "Vertrag 12.03."),
        ("2020", "Vertrag von 2020"),
        ("2026", "Abschlag 2026"),
        ("26", "Abschlag Feb 26"),
        ("3", "Abschlag 03/2026"),
        ("3", "Vertrag 3/2026"),
        ("3", "Abschlag 3"),
        ("3", "Abschlag Nr. 3"),
        ("3", "3. Rate"),
        ("326", "Abschlag 3/26"),
        ("1", "Vertrag 1. Quartal"),
        ("Q1", "Abschlag Q1"),
        ("Q1-2026", "Abschlag Q1/2026"),
        ("159", "Abschlag 159,00"),
        ("159", "Vertrag 159,00 EUR"),
        ("159", "Vertrag 159 €"),
        ("159", "Abschlag 159,-"),
        ("100", "Abschlag 100"),
        ("1904", "Nachzahlung 1.904,00"),
        ("17", "Nahwärme Hauptstraße 17"),
        ("17", "Hauptstr.17"),
        ("17", "Am Anger 17"),
        ("17", "Nahwärme Oberhausen 17"),
        ("17", "Haus-Nr. 17"),
        ("17", "Wohnung Nr. 17"),
        ("17a", "Lindenweg 17a"),
        ("12345", "Musterweg 1, 12345 Musterdorf"),
    ],
)
def test_a_date_a_month_a_quarter_an_amount_or_an_address_is_no_contract_even_of_a_namesake(contract_id, reference):
    assert Directory().add(contract_id, "Lena Berger").booked_to(reference, payer="Lena Berger") == []


@pytest.mark.parametrize(
    ("contract_id", "reference"),
    [
        ("120320", "Wärme 120320"),
        ("202603", "Abschlag 202603"),
        ("17", "Vertrag 17 März 2026"),
        ("17", "Vertrag 1 7"),
        ("17", "Berger 17"),
    ],
)
def test_what_may_be_read_in_two_ways_needs_the_payers_name(contract_id, reference):
    directory = Directory().add(contract_id, "Lena Berger").add("1", "Otto Kern")
    whose = [directory.booked_to(reference, payer=payer) for payer in ("Lena Berger", "Paul Berger")]
    assert whose == [[contract_id], []]


@pytest.mark.parametrize(
    "reference",
    [
        "Vertrag 17 vom 12.03.2020",
        "Vertrag 17, 3. Rate",
        "Vertrag 17, 100",
        "Vertrag 17 EUR 159,00",
        "Vertrag 17 159,00 EUR",
        "Vertrag 17 03/2026",
        "Vertrag 17 2x Abschlag",
        "Vertrag 17 15 kW",
        "Vertrag 17 - 03/2026",
        "Vertrag 17. Abschlag März",
        "Vertrag 17 Musterweg 3",
        "Wärmeliefervertrag Nr.: 17",
        "VERTRAGS-NR.17",
        "Vertr.-Nr. 17",
        "VERTRAG17ABSCHLAG03/2026",
        "Abschlag FebruarVertrag 17",
        "Vert rag 17",
    ],
)
def test_a_number_after_the_word_contract_is_sure_whatever_stands_around_it(reference):
    village = Directory()
    for number in range(1, 200):
        village.add(str(number), "Lena Berger")
    result = village.match(reference)
    assert (result.contract_ids, result.is_sure) == (["17"], True)


@pytest.mark.parametrize(
    "contract_id",
    ["V-25", "V-25/1", "25", "25 a", "25-1", "2024-001", "V-2026-03", "Haus 3", "Q1", "120320", "a", "NR1"],
)
def test_the_reference_on_our_own_letters_finds_its_contract_among_similar_ones(contract_id):
    directory = Directory()
    for other in {"V-25", "V-25/1", "25", "25 a", "25-1", "1", "3", contract_id}:
        directory.add(other, "Lena Berger")
    assert directory.match(f"Abschlag 02/2026 Vertrag {contract_id}")[1:3] == ([contract_id], ["2026-02"])


@given(st.text("0123456789-/. AbVO", max_size=60))
def test_no_text_leads_to_a_contract_whose_digits_it_lacks(reference):
    digits = "".join(filter(str.isdigit, reference.replace("O", "0")))
    needed = {None: [""], "V-0017": ["0017", "20260000042"], "V-0018": ["0018", "20260000001"], "12": ["20260000043"]}
    assert any(number in digits for number in needed[next(iter(HOUSES.booked_to(reference)), None)])


@pytest.mark.parametrize(
    ("payment", "whose"),
    [
        ({"reference": "Kunde K1"}, "K1"),
        ({"reference": "kd.-nr.: k 1, danke"}, "K1"),
        ({"reference": "Kundennummer 12 Abschlag 02/2026"}, "12"),
        ({"reference": "Kunde K1 Rechnung 2026-0000002"}, "K1"),
        ({"reference": "Heizung K-10023"}, "K-10023"),
        ({"reference": "Heizung", "iban": IBAN}, "K1"),
        ({"mandate_id": "M-1"}, ["H1", "H2"]),
        ({"reference": "Rechnung 2026-0000003 2026-0000001"}, ["H1", "H3"]),
        ({"reference": "Verträge 1, 2 und 3"}, ["1", "2", "3"]),
        ({"reference": "H2 H3", "iban": IBAN}, ["H2", "H3"]),
        ({"reference": "Kunde K1 Vertrag H2"}, ["H2"]),
        ({"reference": "Rechnung 2026-0000002", "iban": IBAN, "mandate_id": "M-1"}, ["H2"]),
        ({"reference": "Vertrag 12"}, ["12"]),
        ({"reference": "Kunde V9"}, ["V9"]),
        ({"reference": "KUNDENNRV9"}, ["V9"]),
        ({"reference": "Kunde K1/Lindenweg"}, "K1"),
    ],
)
def test_a_payment_is_for_the_contracts_that_it_names_or_else_for_all_of_its_customers(payment, whose):
    result = LANDLORDS.match(**payment)
    assert (result.customer_id or result.contract_ids) == whose


@pytest.mark.parametrize(
    "payment",
    [
        {"reference": "Lindenweg 12"},
        {"reference": "K1"},
        {"reference": "Abschlag 2 / 2026", "payer": "Firma 12 Immobilien"},
        {"reference": "Kunde K1 Rechnung 2026-0000008"},
        {"reference": "Kunde K1 Kunde 12"},
        {"reference": "Kunde 12", "iban": IBAN},
        {"reference": "Kunde 12.03.2026"},
        {"reference": "Kunde 12/2025"},
        {"reference": "Kunde 12,50 EUR"},
        {"reference": "Kunde 12 345"},
        {"reference": "Kunde seit 12 Jahren"},
    ],
)
def test_a_customer_is_never_guessed(payment):
    assert LANDLORDS.booked_to(**payment) == []


@pytest.mark.parametrize(
    ("reference", "items"),
    [
        ("Kunde K1 Rechnung 2026-0000003 2026-0000001 Abschlag 03/2026", "2026-0000003 2026-0000001 2026-03"),
        ("Kunde K1 Abschlag März, RE 2026-2", "2026-03 2026-0000002"),
        ("Kunde K1 RE 2026-3 u. 2026-1", "2026-0000003 2026-0000001"),
        ("Kunde K1 Rechnungen 2026-0000003, 1 + 2", "2026-0000003 2026-0000001 2026-0000002"),
        ("Kunde K1 Rg.-Nr. 2026/2 und Februar", "2026-0000002 2026-02"),
        ("Kunde K1 Rechnung 2026-0000003, 02/2026", "2026-0000003 2026-02"),
        ("Kunde K1 Rechnung 2026-0000003, 2. Rate", "2026-0000003"),
        ("Kunde K1 Rechnung 2026-0000003 und Abschlag 2026-02", "2026-0000003 2026-02"),
        ("Kunde K1 RE 2026-8", ""),
    ],
)
def test_named_items_keep_their_order_and_are_the_customers_own(reference, items):
    assert LANDLORDS.match(reference).items == items.split()
