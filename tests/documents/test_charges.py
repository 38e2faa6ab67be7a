"""Documents know no list of charges."""

import re

import pytest

from heatbill_contracts import SheetPublished
from heatbill_contracts.indices import PriceMove
from heatbill_contracts.metering import WaterSetAside
from heatbill_contracts.values import Period
from heatbill_notifications import mail_text, price_notices, wording
from tests.documents import charged, examples
from tests.documents.charged import HEAT, REBATE, WATER, contract, version
from tests.documents.examples import CHANGE, UTILITY, document, pages, text
from tests.documents.test_released_templates import with_released

# The rebate is 5 % of 1,021.50 + 204.30. The cap leaves 1,500.00 of 250 × 7.006.
LINES = [
    ("Durchflusspreis", "250 l/h × 7,006 €/(l/h)/Jahr", "1.751,50 €"),
    ("Flächenpreis", "120 m² × 0,25 €/m²/Monat × 12", "360,00 €"),
    ("Abrechnung je Wohnung", "3 × 20,00 €/Stück/Jahr", "60,00 €"),
    ("Wärmepreis", "90 GJ (25.000 kWh) × 11,35 €/GJ", "1.021,50 €"),
    ("Wärmepreis, Mindermenge", "18 GJ (5.000 kWh) × 11,35 €/GJ", "204,30 €"),
    ("Warmwasser", "30 m³ × 11,20 €/m³", "336,00 €"),
    ("Mitgliederrabatt", "1.225,80 € × -5 %", "-61,29 €"),
    ("Höchstpreis", "25.000 kWh × 6 ct/kWh - 1.751,50 €", "-251,50 €"),
]


def pdf_of(bill, utility=UTILITY):
    return text(document("invoice", bill), utility).replace("−", "-")


def mail_of(bill):
    return mail_text.of_document(document("invoice", bill), UTILITY)[1].replace("−", "-")


def with_released_templates(bill):
    return pdf_of(bill, with_released())


@pytest.mark.parametrize("shown_by", [pdf_of, mail_of, with_released_templates])
def test_every_kind_of_line_and_each_water_register_can_be_checked(shown_by):
    shown = shown_by(charged.bill())
    phrases = [*(phrase for line in LINES for phrase in line), "W1", "112,500", "142,500"]
    assert [phrase for phrase in phrases if phrase not in shown] == []


def test_a_released_template_gets_an_annex_only_for_water():
    with_water, without = charged.bill(version([HEAT, WATER])), charged.bill(version([HEAT]), water_role=None)
    without = without.model_copy(update={"instalment_invoice": None})  # which has an annex of its own
    assert "Wasserzähler W1" in pages(document("invoice", with_water), with_released())[-1]
    assert "Anlage" not in with_released_templates(without)
    assert "Anlage" not in pdf_of(with_water)


def test_a_water_reading_that_was_set_aside_is_named():
    bill = charged.bill()
    odd = WaterSetAside(read_at="2025-05-04T12:00:00+02:00", litres=1_500)
    meters = [bill.water_meters[0].model_copy(update={"set_aside": [odd]})]
    assert "unplausibel: 1,500 m³ vom 04.05.2025" in pdf_of(bill.model_copy(update={"water_meters": meters}))


@pytest.mark.parametrize("shown_by", [pdf_of, mail_of])
def test_a_percentage_and_a_cap_name_the_charges_under_them(shown_by):
    shown = shown_by(charged.bill())
    assert "Mitgliederrabatt: Prozentsatz der Nettobeträge für Wärmepreis." in shown
    assert "Höchstpreis: Für Durchflusspreis zahlen Sie" in shown


def test_a_mail_gives_each_lines_rate_where_there_are_several():
    assert "336,00 € (7 % USt.)" in mail_of(charged.bill())
    assert "USt.)" not in mail_of(charged.bill(version([HEAT]), water_role=None))


def test_only_what_is_on_the_bill_is_explained():
    yearly = charged.charge("standing", "Grundpreis", "120.00", "EUR/year")
    in_twelfths = charged.bill(version([yearly], yearly_prices="twelfths"), water_role=None, starts_on="2025-06-18")
    shown = pdf_of(in_twelfths)
    assert ("(13/360 + 6/12)" in shown, "Zwölftel" in shown, "GJ" in shown) == (True, True, False)
    assert "Zwölftel" not in pdf_of(charged.bill(version([yearly]), water_role=None, starts_on="2025-06-18"))


def test_the_co2_cost_bears_the_vat_on_heat_and_not_that_on_water():
    """25,000 kWh × 0.2 × 0.201 kg × 55 €/t is 55.275, and 65.78 at 19 %."""
    assert "19 % 65,78 €" in pdf_of(charged.bill())


@pytest.mark.parametrize("occasion", ["period", "interim", "move_out"])
def test_a_contract_without_instalments_is_promised_none(occasion):
    no_plan = {"occasion": occasion, "next_instalment": None, "first_instalment_on": None, "instalments_per_year": 0}
    bill = charged.bill().model_copy(update=no_plan | {"instalment_invoice": None})
    assert "Abschl" not in pdf_of(bill) + mail_of(bill)


def test_instalments_that_were_taken_over_are_shown_as_a_years_sum_and_not_as_one_payment():
    bill = examples.bill()
    years_sum = bill.instalments[0].model_copy(update={"instalment_id": "opening/2025/H1"})
    assert "Summe für 2025" in pdf_of(bill.model_copy(update={"instalments": [years_sum]}))
    assert "Summe für" not in pdf_of(bill)


def test_a_quarters_bill_says_that_its_tariffs_are_compared_over_the_year_so_far():
    year, quarter = examples.bill(), Period(first_day="2025-10-01", last_day="2025-12-31")
    bill = year.model_copy(update={"period": quarter, "supplied": quarter, "billing_year": year.period})
    assert "Abrechnungsjahres am 01.01.2025" in pdf_of(bill)
    assert "Abrechnungsjahres am 01.01.2025" in with_released_templates(bill)
    assert "Abrechnungsjahr" in mail_of(bill)


@pytest.mark.parametrize(
    ("label", "title"),
    [(None, "Kleinverbrauchstarif"), ("Spartarif", "Spartarif"), ("Tarif B", "Tarif B"), ("Mini", "Tarif „Mini“")],
)
def test_a_tariff_is_called_by_its_label(label, title):
    assert wording.tariff("small", label) == title


def notice(*contracts):
    moves = [
        PriceMove(key=f"{moved['id']}.1", label=moved["label"], unit=moved["unit"], old=1, computed=2, new=2)
        for moved in (HEAT, WATER, REBATE)
    ]
    clauses = [CHANGE.clauses[0].model_copy(update={"tables": ["heat_price", "hot_water", "rebate"]})]
    prices = version([HEAT, WATER | {"when": "hot_water"}, REBATE])
    prices = prices.model_copy(update={"adjustment": CHANGE.model_copy(update={"moves": moves, "clauses": clauses})})
    event = SheetPublished.model_construct(sheet_id="own", prices=prices, announced_on=prices.valid_from)
    return price_notices.notice_for(contracts, event)


@pytest.mark.parametrize(
    ("terms", "told"),
    [
        ({"quantities": {}}, ["Wärmepreis"]),
        ({"quantities": {"member": 0}}, ["Wärmepreis"]),
        ({"quantities": {"member": 1}}, ["Wärmepreis", "Mitgliederrabatt"]),
        ({"quantities": {}, "meters": [{"meter_id": "W1", "role": "hot_water"}]}, ["Wärmepreis", "Warmwasser"]),
        ({"changes": [{"valid_from": "2024-06-01", "own_prices": {"heat_price.1": 9}}]}, ["Mitgliederrabatt"]),
    ],
)
def test_a_price_notice_names_the_charges_that_the_contract_pays(terms, told):
    letter = notice(contract(**terms))
    for shown in (text(letter), mail_text.of_document(letter, UTILITY)[1]):
        assert list(dict.fromkeys(re.findall(r"\b(Wärmepreis|Warmwasser|Mitgliederrabatt)\b", shown))) == told


def test_a_price_notice_goes_to_those_who_are_on_the_sheet_on_its_day():
    def moving(contract_id, old, new, day):
        return contract(contract_id=contract_id, price_sheet=old, changes=[{"valid_from": day, "price_sheet": new}])

    contracts = [
        moving("came", "other", "own", "2025-01-01"),
        moving("left", "own", "other", "2025-01-01"),
        moving("leaves", "own", "other", "2025-01-02"),
        moving("comes", "other", "own", "2025-01-02"),
    ]
    assert notice(*contracts).contract_ids == ["came", "leaves"]
