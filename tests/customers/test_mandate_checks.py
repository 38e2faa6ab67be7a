import pytest

from heatbill_contracts.problems import Refusal
from heatbill_contracts.sepa import Mandate
from heatbill_customers.mandate_checks import MandateChecks
from tests.customers.people import MANDATE
from tests.samples import contract

TURKISH = "TR330006100519786457841326"


def codes(*given, stored=()):
    checks = MandateChecks([Mandate(**MANDATE | changes) for changes in stored])
    return [cause.code for _, cause in checks.problems([Mandate(**MANDATE | changes) for changes in given])]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"iban": TURKISH}, "iban_outside_sepa"),
        ({"iban": "NL58ABNA041716430"}, "iban_not_of_its_country"),
        ({"mandate_id": "M-1/"}, "mandate_id_ends_in_slash"),
    ],
)
def test_what_banks_refuse_is_refused_only_when_it_is_new(changes, code):
    assert codes(changes, stored=[{}]) == [code]
    assert codes(changes | {"ends_on": "2026-06-30"}, stored=[changes]) == []


def test_accounts_within_sepa_are_taken_also_outside_the_eea():
    ibans = ["CH9300762011623852957", "GB29NWBK60161331926819", "NL91ABNA0417164300"]
    assert [codes({"iban": iban}) for iban in ibans] == [[], [], []]


def test_a_customers_references_differ_in_more_than_case():
    assert codes({}, {"mandate_id": "m-1"}, stored=[{}]) == ["mandate_ids_differ_in_case"]


async def test_a_refusal_names_the_mandates_row(network):
    with pytest.raises(Refusal, match=r"mandates\.csv, row 2.*outside SEPA"):
        await network.load(contracts=[contract("a")], mandates=[f"a,M-1,{TURKISH},2025-01-01"])
