import pytest

from heatbill_cli.folder.reading import read_folder
from heatbill_contracts.problems import Refusal
from tests.command import heatbill
from tests.samples import CASES, contract, write_tables, year_of

DATES = ["--from", "2025-01-01", "--to", "2025-12-31", "--issued-on", "2026-01-13"]


def test_all_errors_are_named_at_once_with_file_row_and_cause_and_nothing_is_written(tmp_path):
    folder = write_tables(
        tmp_path / "in",
        contracts=[
            contract("a"),
            contract("b", meter="m-a", starts_on="2025-03-01"),
            contract("c", sheet="nowhere", kw=-5, starts_on="2025-02-01", ends_on="2025-01-31"),
            contract("a", meter="other"),
        ],
        readings=["m-a,2025-12-31,5,BTU", "m-a,2025-03-30 02:30,5,kWh"],
        payments=["x,2025-01-15,10.00", "c,2025-01-15,10.005"],
        meters=["a,m-2,2nd,2025-05-02,2025-05-01"],
        own_prices=["a,energy.7,1"],
    )
    (folder / "changes.csv").write_text("contract_id,valid_from,capacity\n")

    done = heatbill("run", folder, *DATES, "--out", tmp_path / "out", "--json")

    assert (done.returncode, done.stdout, (tmp_path / "out").exists()) == (1, "", False)
    expected = [
        "changes.csv, row 1: the column 'capacity' is unknown; did you mean 'capacity_kw'?",
        "contracts.csv, row 3: the contracts a and b overlap on meter m-a from 2025-03-01",
        "contracts.csv, row 4, price_sheet: the price sheet 'nowhere' is unknown; known are afk, germering",
        "contracts.csv, row 4, capacity_kw: must be more than 0, not -5",
        "contracts.csv, row 4, ends_on: the end, 2025-01-31, is before the start, 2025-02-01",
        "contracts.csv, row 5, contract_id: a is there already, in contracts.csv, row 2",
        "meters.csv, row 2, role: '2nd' is no name",
        "meters.csv, row 2, removed_on: the end, 2025-05-01, is before the start, 2025-05-02",
        "own_prices.csv, row 2, key: the sheet has no price 'energy.7'; it has capacity.1, energy.1",
        "payments.csv, row 2, contract_id: x is not among the contracts",
        "payments.csv, row 3, amount: 10.005 has more than 2 decimal places",
        "readings.csv, row 2, unit: 'BTU' is not one of 'Wh', 'kWh', 'MWh', 'MJ', 'GJ', ",
        "readings.csv, row 3, read_at: 2025-03-30 02:30:00 does not exist in Berlin",
    ]
    reported = done.stderr.partition("13 problems:\n")[2].splitlines()
    assert [line[: len(start)] for line, start in zip(reported, expected, strict=True)] == expected


def test_a_folder_saved_the_german_way_is_the_same_folder(tmp_path):
    clean = read_folder(CASES / "bills-holzkirchen")
    head = "Vertragsnummer;Name;Straße;PLZ;Ort;E-Mail;Verbraucher (ja/nein);Preisblatt;Anschlussleistung (kW);"
    head += "Zählergröße;Vertragsdatum;Lieferbeginn;Lieferende;Zählernummer\r\n"
    row = "house;Musterkunde 1;Beispielstraße 1;01234;Musterstadt;kunde1@example.org;Ja;Holzkirchen;14,0;"
    row += "Qp 1,5;04.05.2015;01.09.2015;;07100001\r\n"
    (tmp_path / "Contracts.CSV").write_text(head + row, encoding="cp1252", newline="")

    assert list(read_folder(tmp_path).contracts.in_order()) == [next(clean.contracts.in_order())]


async def test_what_is_left_out_is_said(tmp_path, network):
    write_tables(tmp_path, contracts=[contract("a")], readings=[*year_of("a"), "m-a,2025-06-30,,kWh"])
    (tmp_path / "payment.csv").write_text("")

    folder = await network.load(tmp_path)

    assert ([note.where for note in folder.notes], folder.readings) == (["payment.csv", "readings.csv, row 4"], 2)


def test_a_faulty_utility_file_is_refused(tmp_path):
    (tmp_path / "utility.toml").write_text('name = "W"\n[billing]\ndays_to_pay = 7\nmonth_weights = [1000]\n')
    with pytest.raises(Refusal, match=r"(?s)days_to_pay: must be at least 14.*twelve weights"):
        read_folder(tmp_path)
