import pytest

from heatbill_contracts.network import NetworkYear, StatedYear
from heatbill_contracts.problems import Refusal, checked
from heatbill_contracts.values import Period
from heatbill_notifications.pdf import render
from heatbill_utility import Logo, Utility, load_utility
from tests.documents.examples import SETTINGS, UTILITY, bill, document, every_kind, text
from tests.samples import ROOT

DOCUMENTS = every_kind()


def year(number):
    return Period(first_day=f"{number}-01-01", last_day=f"{number}-12-31")


def test_every_missing_setting_is_named():
    facts = "mix greenhouse_gas_t primary_energy_factor renewable_percent fuel_kwh_per_kwh co2_kg_per_fuel_kwh levies"
    assert Utility(name="Werk").lacks(year(2027)) == [
        "letterhead",
        "network.advice",
        "network.complaints",
        *(f"network.years.2027.{name}" for name in (*facts.split(), "average_kwh")),
        "network.co2_eur_per_t.2027",
    ]


def test_last_years_facts_stand_in_but_no_older_ones():
    assert UTILITY.lacks(year(2025)) == UTILITY.lacks(year(2026)) == []
    assert "Wärmenetz im Jahr 2025" in text(document("invoice", bill(2026)))
    with pytest.raises(Refusal, match=r"network\.years\.2027\.mix"):
        render(document("invoice", bill(2027)), UTILITY)


def test_a_network_without_emissions_needs_no_co2_price():
    facts = dict(UTILITY.network.years[2025]) | {"fuel_kwh_per_kwh": 0}
    utility = Utility(**dict(UTILITY) | {"network": dict(UTILITY.network) | {"years": {2027: facts}}})
    assert "0,0 kg – 19 % 0,00 €" in text(document("invoice", bill(2027)), utility)


def test_what_the_clerk_stated_takes_the_place_of_the_files_part_by_part():
    network = UTILITY.network.with_years(
        [StatedYear(year=2025, degree_days=["1"]), StatedYear(year=2026, co2_eur_per_t=0)]
    )
    assert network.years == UTILITY.network.years
    assert network.degree_days == {2024: UTILITY.network.degree_days[2024], 2025: [1]}
    assert (network.co2_price(2025), network.co2_price(2026)) == (55, 0)


def test_only_a_heat_bill_needs_the_networks_facts():
    utility = Utility(name="Werk", letterhead=UTILITY.letterhead)
    assert "GiroCode" not in text(DOCUMENTS["invoice:connection"], utility)
    with pytest.raises(Refusal, match="letterhead: is missing"):
        render(DOCUMENTS["plan"], Utility(name="Werk"))


def test_a_sample_fills_only_the_gaps():
    utility = Utility(name="Werk", sample=True, network={"years": {2027: {"primary_energy_factor": "0.77"}}})
    shown = text(document("invoice", bill(2027)), utility)
    assert "Primärenergiefaktor 0,77" in shown
    assert "Musterstraße 1" in shown


def test_a_mix_must_be_whole():
    with pytest.raises(Refusal, match="adds up to 90 %"):
        checked(NetworkYear, mix=[{"energy": "Holz", "technology": "Kessel", "percent": 90}])


def with_templates(folder, files):
    (folder / "letters").mkdir()
    for name, content in files.items():
        (folder / "letters" / name).write_bytes(content)
    (folder / "utility.toml").write_text(f'templates = "letters"\n{SETTINGS}')
    return load_utility(folder / "utility.toml")


def test_a_utility_overrides_one_template_and_adds_a_logo(tmp_path):
    own = (ROOT / "docs/it/templates.md").read_text().split("```typst\n")[1].split("```")[0]
    utility = with_templates(tmp_path, {"debit.typ": own.encode(), "logo.png": (ROOT / "docs/bill.png").read_bytes()})
    assert "am 02.02.2026 buchen wir 145,00 € ab" in text(DOCUMENTS["debit"], utility)
    assert b"/Subtype/Image" in render(DOCUMENTS["plan"], utility).replace(b" ", b"")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"debit.typ": b"\n#nonsense"}, r"(?s)unknown variable: nonsense.*debit\.typ:2"),
        ({"debit.typ": b"\xff\xfe"}, "(?i)utf-8"),
        ({"logo.png": b"no picture"}, "decode"),
    ],
)
def test_a_broken_override_is_refused_with_its_cause(tmp_path, files, cause):
    with pytest.raises(Refusal, match=cause):
        render(DOCUMENTS["debit"], with_templates(tmp_path, files))


def test_a_missing_folder_is_refused_at_the_start(tmp_path):
    (tmp_path / "utility.toml").write_text('name = "Werk"\ntemplates = "nowhere"')
    with pytest.raises(Refusal, match="nowhere is not a folder"):
        load_utility(tmp_path / "utility.toml")


def test_a_changed_template_takes_effect_with_the_next_document(tmp_path):
    utility = UTILITY.model_copy(update={"templates": tmp_path})
    assert "SEPA-Lastschrift" in text(DOCUMENTS["debit"], utility)
    for title in ("Einzug", "Abbuchung"):
        (tmp_path / "debit.typ").write_text(f'#import "letter.typ": *\n#show: letter.with("{title}")')
        assert f"{title} Guten Tag" in text(DOCUMENTS["debit"], utility)


def test_the_stored_logo_is_shown_unless_the_folder_has_one(tmp_path):
    def has_bitmap(**settings):
        return b"/Subtype/Image" in render(DOCUMENTS["debit"], UTILITY.model_copy(update=settings)).replace(b" ", b"")

    bitmap = Logo("png", (ROOT / "docs/bill.png").read_bytes())
    drawing = Logo("svg", b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><circle r="4"/></svg>')
    (tmp_path / drawing.file_name).write_bytes(drawing.content)
    assert (has_bitmap(logo=bitmap), has_bitmap(logo=drawing), has_bitmap()) == (True, False, False)
    assert not has_bitmap(logo=bitmap, templates=tmp_path)
