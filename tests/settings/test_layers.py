"""The file lies over the stored settings, and a change is valid whole or not at all. No database is needed."""

from decimal import Decimal

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_language import GERMAN
from heatbill_settings.checking import changed
from heatbill_settings.overrides import UtilityFile
from heatbill_settings.revisions import Stored
from heatbill_utility import SAMPLE_UTILITY, UnusableSettings, fields, load_utility
from heatbill_utility.file import read_utility_file
from tests.settings.examples import LETTERHEAD, REAL, YEAR


def in_force(stored, file):
    return UtilityFile("utility.toml", file).over(Stored(1, stored, None))


def refused(stored, patch, file=None):
    with pytest.raises(Refusal) as refusal:
        changed(stored, patch, file or {})
    return {problem.where: problem.code for problem in refusal.value.problems}


def test_the_file_wins_key_by_key_and_not_with_its_defaults():
    stored = {"name": "Stored", "billing": {"days_to_pay": 21, "state": "HE"}}
    utility = in_force(stored, {"billing": {"state": "NW"}})
    assert (utility.name, utility.billing.days_to_pay, utility.billing.state) == ("Stored", 21, "NW")


def test_a_table_is_merged_by_row_and_a_list_is_one_value():
    stored = {"accounting": {"accounts": {"revenue": {"19": 8401, "7": 8301}}}, "network": {"advice": ["a", "b"]}}
    utility = in_force(stored, {"accounting": {"accounts": {"revenue": {"19.0": 8402}}}, "network": {"advice": ["c"]}})
    assert utility.accounting.accounts.revenue == {Decimal(19): 8402, Decimal(7): 8301}
    assert utility.network.advice == ["c"]


def test_without_a_name_it_is_the_sample_whatever_else_is_given():
    assert in_force({}, {}) == SAMPLE_UTILITY
    assert in_force({"sample": False, "letterhead": LETTERHEAD}, {}).sample


def test_with_a_name_no_sample_fact_is_left():
    utility = in_force({"name": "Dorfwärme eG"}, {})
    assert (utility.sample, utility.effective_letterhead, utility.lacks(None)) == (False, None, ["letterhead"])


def test_a_file_may_leave_keys_to_the_stored_settings(tmp_path):
    (path := tmp_path / "utility.toml").write_text('[letterhead]\nphone = "110"')
    assert in_force(REAL, read_utility_file(path)).letterhead.phone == "110"
    with pytest.raises(Refusal, match=r"utility\.toml, letterhead, street: is missing"):
        load_utility(path)


@pytest.mark.parametrize("text", ["nme = 1", "[billing]\ndays_to_pay = 3", 'logo = "a.png"', 'mail.password = "a"'])
def test_a_files_own_mistake_is_refused_at_once(tmp_path, text):
    (path := tmp_path / "utility.toml").write_text(text)
    with pytest.raises(Refusal, match=r"utility\.toml, "):
        read_utility_file(path)


def test_layers_that_do_not_fit_name_the_file_and_the_key():
    with pytest.raises(UnusableSettings, match=r"(?s)utility\.toml do not fit.*bank\.iban: is missing"):
        in_force({"bank": {"notice_days": 5}}, {})


def test_a_change_is_refused_with_every_problem():
    patch = {
        "billing": {"days_to_pay": 3, "days_to_pai": None},
        "bank": {"bic": "BYLADEM1001"},
        "templates": "/srv",
        "network": {"years": {"2025": {"mix": [{"energy": "Holz", "percent": "100"}]}}},
    }
    assert refused({}, patch) == {
        "billing.days_to_pay": "too_small",
        "billing.days_to_pai": "unknown_field",
        "bank.iban": "missing",
        "templates": "templates_only_in_file",
        "network.years.2025.mix no. 1, technology": "missing",
    }


def test_a_bad_value_is_refused_also_where_the_file_hides_it():
    assert refused({}, {"billing": {"days_to_pay": 3}}, {"billing": {"days_to_pay": 20}})


def test_a_change_must_fit_the_file_and_may_rely_on_it():
    long_account = {"accounting": {"accounts": {"bank": 13600}}}
    assert changed({}, long_account, {"accounting": {"account_length": 5}}) == long_account
    assert refused({}, {"accounting": {"account_length": 4}}, long_account) == {"accounting": "account_too_long"}


def test_faults_in_two_sections_can_be_mended_one_after_the_other():
    file = {"letterhead": {"phone": "110"}, "bank": {"notice_days": 5}}
    assert changed({}, {"letterhead": LETTERHEAD}, file) == {"letterhead": LETTERHEAD}


def test_only_what_is_given_is_stored_and_as_the_models_write_it():
    patch = {"billing": {"days_to_pay": "21"}, "bank": {"iban": "de02 1203 0000 0000 2020 51"}, "sample": "no"}
    stored = changed({}, patch, {"billing": {"state": "NW"}})
    assert stored == {"billing": {"days_to_pay": 21}, "bank": {"iban": "DE02120300000000202051"}, "sample": False}
    assert changed(stored, {"billing": {"days_to_pay": None}, "bank": None}, {}) == {"sample": False}


def test_a_real_utility_does_not_turn_into_the_sample_by_an_emptied_field():
    assert refused(REAL, {"name": None}) == {"name": "utility_name_stays"}
    assert "name" not in changed(REAL, {"name": None}, {"name": "From the file"})


def test_a_url_in_place_of_the_host_is_refused_and_not_quoted():
    with pytest.raises(Refusal) as refusal:
        changed({}, {"mail": {"host": "smtp://post:s3cret@mail.example.org"}}, {})
    assert "s3cret" not in str(refusal.value)


def test_a_login_is_never_sent_in_the_clear():
    assert refused({}, {"mail": {"user": "post", "security": "none"}}) == {"mail": "mail_login_needs_tls"}


def test_the_stored_settings_are_bounded():
    years = dict.fromkeys(map(str, range(1900, 2200)), YEAR | {"levies": "x" * 1000})
    assert refused({}, {"network": {"years": years}}) == {"": "settings_too_large"}


def test_every_setting_and_choice_has_its_german():
    names = {name for field in fields.all_fields() for name in field.key} | set(YEAR)
    choices = {str(choice) for field in fields.all_fields() for choice in field.choices}
    assert names - dict(GERMAN.terms("setting")).keys() == set()
    assert choices - dict(GERMAN.terms("setting_choice")).keys() == set()


@pytest.mark.parametrize("address", ["javascript:alert(1)", "impressum", "ftp://au.example", "au.example/a b"])
def test_a_link_of_the_portal_is_a_web_address(address):
    assert refused({}, {"portal": {"imprint_url": address}}) == {"portal.imprint_url": "not_a_web_address"}
