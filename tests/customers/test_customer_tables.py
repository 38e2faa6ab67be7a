"""Customers in contracts.csv and mandates.csv, uploaded and in a folder."""

import pytest

from heatbill_cli.folder.reading import read_folder
from heatbill_contracts.problems import Refusal
from tests.access.doors import problems
from tests.customers.people import IBAN, OTHER_IBAN, house

HEADER = (
    "Vertragsnummer;Kundennummer;Anrede;Name;Straße;PLZ;Ort;Land;Verbraucher;Rechnung per E-Mail;Debitorennummer;"
    "Straße der Lieferstelle;PLZ der Lieferstelle;Ort der Lieferstelle;Preisblatt;Anschlussleistung;Lieferbeginn"
)
ANNA = "Frau;Anna Alt;Ring 1;1010;Wien;Österreich;ja;nein;10234"
NOBODY = ";" * ANNA.count(";")
MANDATES = "Vertragsnummer;Kundennummer;Mandatsreferenz;IBAN;Mandatsdatum"


def row(number, details=ANNA, customer_id="K1"):
    return f"H{number};{customer_id};{details};Lindenweg {number};12346;Oberdorf;afk;15;01.01.2020"


@pytest.fixture
def read(tmp_path):
    def read(*contracts, mandates=()):
        (tmp_path / "contracts.csv").write_text("\n".join([HEADER, *contracts]))
        (tmp_path / "mandates.csv").write_text("\n".join([MANDATES, *mandates]))
        try:
            return list(read_folder(tmp_path).contracts.in_order())
        except Refusal as refusal:
            return str(refusal).splitlines()

    return read


def test_a_later_row_may_leave_the_customers_columns_empty(read):
    first, second = read(row(1), row(2, NOBODY))
    assert first.customer == second.customer
    assert (second.country, second.e_bills, second.debtor_number) == ("AT", False, 10234)
    assert str(second.supply_address) == "Lindenweg 2, 12346 Oberdorf"


@pytest.mark.parametrize("country", ["AT", "at", "A", "Oesterreich", "Austria"])
def test_a_country_is_given_by_its_code_or_its_name(read, country):
    assert read(row(1), row(2, ANNA.replace("Österreich", country)))[1].country == "AT"


def test_what_is_wrong_with_a_customers_rows_is_named(read):
    assert read(
        row(1),
        row(2, ANNA.replace("Wien", "Graz")),
        row(3, ANNA.replace("Österreich", "Atlantis").replace("10234", "D7"), "K2"),
        row(4).replace("12346", ""),
    ) == [
        "contracts.csv, row 3, Ort: customer K1 has another city in contracts.csv, row 2",
        "contracts.csv, row 4, Land: 'Atlantis' is not a country; write it like Österreich or AT",
        "contracts.csv, row 4, Debitorennummer: 'D7' must be digits only",
        "contracts.csv, row 5: the supply address lacks supply_postcode",
    ]


def test_a_mandate_by_customer_is_for_the_contracts_without_one_of_their_own(read):
    mandates = [f";K1;M-1;{IBAN};01.01.2020", f"H2;;M-2;{OTHER_IBAN};01.01.2020"]
    contracts = read(row(1), row(2), row(3), mandates=mandates)
    assert [contract.mandate.mandate_id for contract in contracts] == ["M-1", "M-2", "M-1"]


def test_a_mandate_row_that_fits_nobody_or_contradicts_another_is_named(read):
    rows = [f"H1;;M;{IBAN}", f"H2;;M;{OTHER_IBAN}", f";K9;N;{IBAN}", f"H3;K9;N;{IBAN}", f";;N;{IBAN}"]
    assert read(row(1), row(2), row(3), mandates=[f"{start};01.01.2020" for start in rows]) == [
        "mandates.csv, row 3, IBAN: mandate M has another iban in mandates.csv, row 2",
        "mandates.csv, row 4, Kundennummer: K9 is the customer of none of the contracts",
        "mandates.csv, row 5, Kundennummer: contract H3 does not belong to customer K9",
        "mandates.csv, row 6, Vertragsnummer: is missing",
    ]


async def test_an_upload_builds_on_the_stored_customer_and_says_who_follows(office):
    (await office.upload("contracts", HEADER, row(1))).raise_for_status()
    (await office.upload("contracts", HEADER, row(2, NOBODY))).raise_for_status()
    (await office.upload("mandates", MANDATES, f";K1;M-1;{IBAN};01.01.2020")).raise_for_status()
    receipt = (await office.upload("contracts", HEADER, row(2, ANNA.replace("Frau", "")))).json()
    assert [(told["where"], told["contract_id"], told["changed"]) for told in receipt["contracts"]] == [
        ("list.csv, row 2", "H2", ["salutation"]),
        ("customer K1", "H1", ["salutation"]),
    ]
    assert [mandate["iban"] for mandate in (await office.each("mandate")).values()] == [IBAN, IBAN]


async def test_a_table_without_the_customers_columns_leaves_them_and_its_rows_must_still_agree(office, tmp_path):
    await office.record(house(1, salutation="Frau"), house(2))
    header = "contract_id,name,street,postcode,city,consumer,price_sheet,capacity_kw,starts_on"
    rows = [f"H{number},Anna Alt,Weg {number},12345,Musterdorf,yes,afk,20,2020-01-01" for number in (1, 2)]
    disagreement = "row 3, street: customer K1 has another street in list.csv, row 2"
    assert problems(await office.upload("contracts", header, *rows)) == [f"list.csv, {disagreement}"]

    (tmp_path / "contracts.csv").write_text("\n".join([header, *rows]))
    with pytest.raises(Refusal, match=r"row 3: customer K1 has another street in contracts\.csv, row 2"):
        await office.network.load(tmp_path)
    (tmp_path / "contracts.csv").write_text("\n".join([header, rows[0]]))
    await office.network.load(tmp_path)
    kept = {"customer_id": "K1", "salutation": "Frau", "supply_street": "Lindenweg 1", "street": "Weg 1"}
    assert (await office.get("contracts/H1")).items() >= kept.items()


def test_a_mistake_in_a_customers_columns_is_named_only_in_the_row_that_has_it(read):
    faulty = ANNA.replace(";ja;", ";vielleicht;").replace("10234", "0")
    complaints = read(row(1, faulty), row(2, NOBODY))
    assert [complaint.split(":")[0] for complaint in complaints] == [
        "contracts.csv, row 2, Verbraucher",
        "contracts.csv, row 2, Debitorennummer",
    ]


async def test_a_table_that_is_uploaded_as_another_is_told_so_in_one_sentence(office):
    reply = await office.upload("contracts", MANDATES, f";K1;M-1;{IBAN};01.01.2020")
    assert problems(reply) == ["list.csv: it has the columns of the table mandates, not of contracts"]
    reply = await office.upload("meters", HEADER, row(1))
    assert problems(reply) == ["list.csv: it has the columns of the table contracts, not of meters"]
