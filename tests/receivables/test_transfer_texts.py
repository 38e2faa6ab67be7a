"""The instalments that a text names, and random texts as people write them and banks break them."""

from datetime import date
from random import Random
from time import process_time

import pytest

from heatbill_receivables import clues
from tests.receivables.directory import Directory, payment


def months(reference, **more):
    return " ".join(dict.fromkeys(month[2:] for _, month in clues.read(payment(reference, **more)).months))


NAMED = {
    "26-03": [
        "Abschlag 03/2026",
        "ABSCHLAG 2026-03",
        "Abschlag für 3.2026",
        "Abschlag 03 2026",
        "Abschlag 3 / 2026",
        "Abschlag 032026",
        "Abschlag 03",
        "Monat 3",
        "Abschl.03/26",
        "Nahwärme März",
        "Abschlagszahlung Maerz 2026",
        "Wärme Mrz.26",
        "Abschlag M.rz",
        "Abschlag vom März",
        "Abschlag 01.03.-31.03.2026",
        "Absch lag 03/20 26",
        "Abschlag 03 /2026",
        "Vertrag 1, 03/2026",
        "Verträge 1, 2, 03/2026",
        "Am Anger 1, 03/2026",
        "V-1, 03/2026",
        "Vertrag V-25 März",
        "Jan Berger Abschlag März",
        "Abschlag März 25,00 EUR",
        "Abschlag März Vertrag vom 12.01.2020",
    ],
    "26-01 26-02": [
        "Abschlag Jan+Feb",
        "Abschlag Jan. u. Feb.",
        "Abschläge Januar und Februar 2026",
        "Jan/Feb 26",
        "Jan Feb",
        "AbschlagJanuarundFebruar",
        "Rate 1 und 2/2026",
        "Abschlag 01+02/26",
        "Abschlag 1 und 2/2026",
        "Abschlag 01/26, 02/26",
        "Abschlag 01/2026 02/2026",
        "Abschlag 01/2026 und Abschlag 02/2026",
        "Abschlag 2026-01, 2026-02",
        "Abschlag Ja nuar + Febr uar",
        "Vertrag 17 01 und 02/2026",
    ],
    "26-01 26-02 26-03": [
        "01-03/26",
        "Abschlag 1-3/2026",
        "Abschlag 01/26-03/26",
        "Abschlag 01/2026 - 03/2026",
        "Abschlag 01.2026-03.2026",
        "Abschlag 2026-01 bis 2026-03",
        "Abschlag 1,2,3/2026",
        "Abschlag 01,02,03/2026",
        "Jan-März",
        "Januar bis März 2026",
        "Jan., Feb. & Mrz.",
        "1. Quartal",
        "1.Qu.26",
        "Q1/2026",
        "Q1 26",
        "Abschlag 2026 Q1",
        "Quartal 1",
        "I. Quartal 2026",
        "erstes Quartal",
        "Abschlag I/2026",
        "1. Vierteljahr",
        "Vertrag 17 1. Quartal",
        "01.01.2026 - 31.03.2026",
    ],
    "26-03 26-02": ["März und Februar", "März + Feb 2026"],
    "25-12 26-01": ["Dez+Jan", "Dez + Jan 2026", "Dez 25 + Jan 26", "12/25-01/26", "12-01/26", "Dezember bis Januar"],
    "25-10 25-11 25-12": ["4. Quartal", "Q4/25"],
    "25-03": ["Abschlag 2025 März", "März 25"],
    "26-01": ["Abschlag Jan", "Wärme Jan", "Jan 26"],
    "26-01 26-02 26-03 26-04 26-05 26-06": ["1. Halbjahr", "1. und 2. Quartal 2026", "Q1+Q2", "1.-2. Quartal"],
    "": [
        "Abschlag Nahwärme",
        "Abschlag 2026",
        "Abschlag 3",
        "3. Abschlag",
        "Rate 3/12",
        "Abschlag ab 02/2026",
        "Abschlag neu ab Februar",
        "Dauerauftrag seit Jan 2025",
        "Vertrag vom März 2020",
        "Vertrag vom 12.03.2020",
        "Rechnung vom 13. Januar 2026",
        "Rechnung vom 13 Januar 2026",
        "Rechnung Januar",
        "Jahresabrechnung 01-12/2025",
        "Abrechnung 01.01.2025-31.12.2025",
        "Zahlung 01/02/2026",
        "Zahlung 2026-02-01",
        "Abschlag 3,26 EUR",
        "Vertrag V-2026-03",
        "Jan Berger",
        "August-Bebel-Str. 3",
        "Maier, Julia, Augustinerweg 2",
        "Abschlag 1 2/2026",
        "Abschlag 01/2000-12/2026",
    ],
}


@pytest.mark.parametrize(("reference", "named"), [(text, named) for named, texts in NAMED.items() for text in texts])
def test_months_are_read_as_people_write_them(reference, named):
    assert months(reference) == named


@pytest.mark.parametrize(
    ("reference", "paid_on", "named"),
    [("Januar", "2025-12-29", "26-01"), ("Dezember", "2026-01-05", "25-12"), ("Juli", "2026-02-02", "25-07")],
)
def test_a_month_without_a_year_is_the_nearest_and_rather_past_than_far_ahead(reference, paid_on, named):
    assert months(reference, paid_on=paid_on) == named


@pytest.mark.parametrize(("reference", "payer"), [("Abschlag Jan Berger", "Jan Berger"), ("Erika Mai", "MAI, ERIKA")])
def test_the_payers_name_is_no_month(reference, payer):
    assert months(reference, payer=payer) == ""


@pytest.mark.parametrize("part", ["1", "1,", "1.", "1-", "1/", "1 ", "A", "O", "Jan+", "RE 1,", "Vertrag 1,", "Weg 1 "])
def test_the_longest_text_is_read_quickly(part):
    started = process_time()
    clues.read(payment((part * 2000)[:2000]))
    assert process_time() - started < 1


MONTHS = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
VILLAGE = Directory()
for number in (*range(1, 400), *range(2015, 2028)):
    VILLAGE.add(str(number), "Lena Berger")


def some_months(random, paid_on):
    """A phrase for up to three months in a row around the payment, and their names."""
    first = 12 * paid_on.year + paid_on.month - 1 + random.randint(-4, 1)
    days = [date(month // 12, month % 12 + 1, 1) for month in range(first, first + random.randint(1, 3))]
    form = random.choice(["{d:%m/%Y}", "{d.month}/{d:%y}", "{d:%Y-%m}", "{name}", "{name} {d:%Y}", "{name:.3}. {d:%y}"])
    written = [form.format(d=day, name=MONTHS.split()[day.month - 1]) for day in days]
    if len(days) > 1 and random.random() < 0.4:
        phrase = written[0] + random.choice([" - ", " bis "]) + written[-1]
    else:
        phrase = random.choice(["+", ", ", " und ", " u. "]).join(written)
    return f"{random.choice(['Abschlag', 'Abschläge', 'Abschl.', 'Nahwärme'])} {phrase}", [
        f"{day:%Y-%m}" for day in days
    ]


def some_figure(random):
    day, number = date(random.randint(2015, 2025), random.randint(1, 12), random.randint(1, 28)), random.randint(1, 399)
    return random.choice(
        [
            f"laut Vertrag vom {day:%d.%m.%Y}",
            f"Vertrag {day.day}.{day.month}.{day:%y}",
            f"Vertrag vom {day.day}. {MONTHS.split()[day.month - 1]} {day.year}",
            f"Kunde seit {day.year}",
            f"Betrag {number},{random.randint(0, 99):02}",
            f"je {number} EUR",
            f"{random.choice(['Lindenweg', 'Hauptstr.', 'Am Anger', 'Oberdorf', 'Whg.', 'Haus Nr.'])} {number}",
        ]
    )


def through_a_bank(random, text):
    return random.choice([text, text.upper(), text.replace("ä", "ae"), text.replace(" ", "  ")])


@pytest.mark.parametrize("seed", range(5))
def test_a_random_text_gives_its_contract_and_its_months_and_nothing_else(seed):
    random = Random(seed)
    for _ in range(200):
        paid_on, own = date(2026, random.randint(1, 12), random.randint(1, 28)), str(random.randint(1, 399))
        phrase, named = some_months(random, paid_on)
        parts = [phrase, some_figure(random), some_figure(random)]
        without = through_a_bank(random, random.choice([" ", ", "]).join(random.sample(parts, 3)))
        parts.append(f"{random.choice(['Vertrag', 'Vertragsnr.', 'Vertrags-Nr.:', 'Kd.-Nr.'])} {own}")
        text = through_a_bank(random, random.choice([" ", ", "]).join(random.sample(parts, 4)))

        assert VILLAGE.booked_to(without, paid_on=paid_on, payer="Lena Berger") == [], without
        assert VILLAGE.match(text, paid_on=paid_on)[1:3] == ([own], named), text


@pytest.mark.parametrize("seed", range(5))
def test_wherever_a_bank_breaks_a_text_it_never_leads_to_a_strangers_contract(seed):
    random = Random(seed)
    for _ in range(40):
        own = str(random.randint(1, 399))
        parts = [some_months(random, date(2026, 2, 2))[0], some_figure(random), f"Vertrag {own}"]
        text = " ".join(random.sample(parts, 3))
        for cut in range(1, len(text), 2):
            broken = f"{text[:cut]} {text[cut:]}"
            assert VILLAGE.booked_to(broken, payer="Paul Berger") in ([], [own]), broken
