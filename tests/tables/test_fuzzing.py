"""Whatever a file holds, its reader gives a result or a Refusal, soon, and in a form that can leave its process.

Each reader gets sound files with a few seeded changes. FUZZ_ROUNDS makes the run longer, and FUZZ_SEED another.
"""

import io
import os
import pickle
import re
import time
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random

import pytest

import heatbill_pricing
from heatbill_cli.folder.reading import read_folder
from heatbill_contracts.problems import Refusal
from heatbill_contracts.receivables import Payment
from heatbill_customers.takeover.order import Order
from heatbill_customers.takeover.reading import read_list
from heatbill_pricing.sheets import Sheet
from heatbill_receivables import clues
from heatbill_tables import read_toml
from heatbill_tariffs import degree_day_files
from heatbill_tariffs.index_files import read_with_notes
from heatbill_utility.file import read_utility_file
from tests.dwd_files import month_file
from tests.indices.downloads import ACROSS, CLASSIC, NEW_FLAT, OLD_FLAT, zipped
from tests.tables.workbooks import edited, workbook

ROUNDS, SEED = int(os.environ.get("FUZZ_ROUNDS", "40")), os.environ.get("FUZZ_SEED", "0")
MAX_CPU_S = 3
ROOT = Path(__file__).parents[2]

_ODD_VALUES = """
0 -1 -0 0,0 1.234 1,234 1e999999 1E+30 1e-30 nan inf -inf true ja x - ² ٣ ½ ß İ € % #NV Summe
31.12.9999 01.01.0001 0001-01-01 9999-12-31T23:59:59-12:00 0001-01-01T00:00+12:00 29.02.2025 24:00
01/02/2025 2025 0000 9999 2025-13 2025-Q5 13/25 Dezember MWh [] {} [[1]] [{}] 12:00:00
"""
_ODD_TEXTS = ["", " ", '"', '""', ";", ",", "\n", "\0", "\ufeff", "=", "9" * 30, "9" * 5_000, "1." * 500, "a " * 500]
WORDS = _ODD_VALUES.split() + _ODD_TEXTS
_TOKEN = re.compile(rb'[^\s;,"<>=]+')

CONTRACTS = """\
Vertragsnummer;Kundennummer;Name;Straße;PLZ;Ort;Land;Verbraucher;Preisblatt;Anschlussleistung;Lieferbeginn;Lieferende;\
Zählernummer;Abschlag;Debitorennummer;Notiz
V-1;K1;Jürgen Müller;Weg 1;01234;Ort;DE;ja;afk;15,5;01.09.2018;31.12.2030;07000001;120,50;10001;x
V-2;K2;Anna Alt;Weg 2;85609;Ort;;nein;afk;12;05.11.2019;;07000002;1.095,00;;
"""
TABLES = {
    "contracts": CONTRACTS,
    "readings": "Zähler;Datum;Uhrzeit;Zählerstand (MWh);Vorlauf\n07000001;31.12.2025;23:00;1.234,5;80\n2;30.6.25;;7;",
    "meters": "contract_id;meter_id;role;installed_on;removed_on;wraps_at_kwh\nV-1;8;pool;01.01.2020;01.01.2024;100000",
    "changes": "contract_id;valid_from;capacity_kw;emergency_supply;price_sheet\nV-1;01.07.2025;20;ja;pullach",
    "own_prices": "contract_id;key;base_price;valid_from\nV-1;energy.1;90,5;01.07.2025",
    "quantities": "contract_id;name;value;valid_from\nV-1;mitglied;ja;01.01.2025",
    "mandates": "contract_id;mandate_id;iban;signed_on;ends_on\nV-1;M-1;DE97500105170000000001;01.01.2020;01.01.2030",
    "payments": "contract_id;paid_on;amount;instalment_for;for_year\nV-1;01.02.2025;120,50 €;01.02.2025;2025",
}
LIST = """\
Kd.-Nr.;Name;Straße;PLZ;Ort;Leistung;Zählernummer;Stand 31.12.2024 (kWh);Stand 31.12.2025 (kWh);Abschlag;\
Abschläge gezahlt 2025;Saldo;IBAN;Mandatsdatum;Lieferbeginn;Lieferende
1;Anna Alt;Weg 1;12345;Dorf;15;0701;1000;19000;120,00;1.440,00;-12,50;DE97500105170000000001;01.02.2020;2019;
2;Bert Bär;Weg 2;1234;Dorf;20 kW;0702;0;9000;80;960;-;;;01.03.2020;30.06.2026
Summe;;;;;35;;;;200;2.400,00;-12,50;;;;
"""
REMITTANCES = [
    "Abschlag 01/2025 bis März 25 Vertrag V-0001 und V-0002, Kd.-Nr. 17",
    "Rechnung 2026-000012 vom 13.01.2026 EUR 1.234,56 RE 12 + 13",
    "Fernwärme 1. Quartal 2025 Jan-Mrz Nr. 4711/2 20250131",
]


def as_workbook(table):
    def typed(cell):
        if day := re.fullmatch(r"(\d\d)\.(\d\d)\.(\d{4})", cell):
            return date(*map(int, day.groups()[::-1]))
        return float(cell.replace(",", ".")) if re.fullmatch(r"[1-9]\d*(,\d+)?", cell) else cell

    return workbook(*(list(map(typed, line.split(";"))) for line in table.splitlines()))


def changed(content, random):
    if content.startswith(b"PK") and random.random() < 0.8:
        parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
        part = random.choice([name for name in parts if "sheet1" in name] * 20 + parts)
        return edited(content, lambda inner: changed(inner, random), part)
    for _ in range(random.randint(1, 3)):
        tokens = list(_TOKEN.finditer(content)) or [re.match(b"", content)]
        start, end = random.choice(tokens).span()
        word = random.choice(WORDS).encode()
        new = random.choice(
            [word, word, word, content[start:end] + word, random.choice(tokens)[0], random.randbytes(2)]
        )
        content = content[:start] + new + content[end + random.choice([0] * 8 + [1, 40]) :]
    return content


def read_beside_contracts(path):
    if path.stem != "contracts":
        path.with_stem("contracts").write_text(CONTRACTS)
    return list(read_folder(path.parent).contracts.in_order())


def take_over(path):
    return read_list(path, Order(date(2025, 1, 1), "coop", date(2026, 1, 13)), {"coop": {"mitglied"}})


def read_remittance(path):
    text = " ".join(filter(str.isprintable, path.read_text(errors="replace").split()))
    payment = Payment.model_construct(
        payment_id="p", paid_on=date(2026, 1, 20), amount=Decimal(120), reference=text[:500]
    )
    return clues.read(payment).keys, text


SHEETS = sorted(Path(heatbill_pricing.__file__).parent.glob("data/sheets/*.toml"))
DEMO = ROOT / "services/heatbill_cli/demo"
READERS = {
    **{name: (read_beside_contracts, [text, text, as_workbook(text)]) for name, text in TABLES.items()},
    "takeover": (take_over, [LIST, LIST, as_workbook(LIST)]),
    "sheet": (lambda path: read_toml(path, Sheet), [path.read_text() for path in (*SHEETS, DEMO / "musterstadt.toml")]),
    "utility": (read_utility_file, [(DEMO / "utility.toml").read_text()]),
    "indices": (
        lambda path: read_with_notes(path, None),
        [CLASSIC, ACROSS, OLD_FLAT, zipped({"a_flat": NEW_FLAT}), "Reihe;Zeitraum;Wert;Basis\nGas;2024-07;9,5;2021"],
    ),
    "degree_days": (
        lambda path: degree_day_files.read([path]),
        [month_file(2025, 1), zipped({"a": month_file(2025, 2)})],
    ),
    "remittance": (read_remittance, REMITTANCES),
}


@pytest.mark.parametrize("name", READERS)
def test_a_changed_file_is_read_or_refused(name, tmp_path):
    reader, samples = READERS[name]
    samples = [sample.encode() if isinstance(sample, str) else sample for sample in samples]
    path = tmp_path / f"{name}.csv"
    for sample in samples:
        path.write_bytes(sample)
        assert not getattr(reader(path), "problems", None), "the samples themselves are sound"
    for number in range(ROUNDS):
        random = Random(f"{SEED} {name} {number}")
        path.write_bytes(changed(random.choice(samples), random))
        started = time.process_time()
        try:
            outcome = reader(path)
        except Refusal as refusal:
            outcome = refusal
        assert time.process_time() - started < MAX_CPU_S, f"{path} is left as it was in round {number}"
        pickle.loads(pickle.dumps(outcome))
