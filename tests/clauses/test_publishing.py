"""From an index file, through proposal and publication, to a bill at the new price."""

from decimal import Decimal

import pytest

from heatbill_contracts.indices import IndexValue
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Period
from heatbill_tariffs import catalogue, indices, proposals
from heatbill_tariffs.proposals import Publication
from heatbill_tariffs.repository.indices import history as history_of
from tests.command import heatbill
from tests.samples import CASES, contract

YEAR_2021 = Period(first_day="2021-01-01", last_day="2021-12-31")
LAST_VALUE = "HEL,2021-06,"


async def in_tariffs(network, action, *args):
    async with network.database.work("tariffs") as work:
        return await action(work, *args)


async def outlook(network):
    return next(each for each in await in_tariffs(network, proposals.review) if each.sheet_id == "pullach")


async def load_indices(network, tmp_path, without="nothing"):
    rows = (CASES / "indices" / "pullach.csv").read_text().splitlines(keepends=True)
    (tmp_path / "in" / "indices").mkdir(parents=True, exist_ok=True)
    (tmp_path / "in" / "indices" / "all.csv").write_text("".join(row for row in rows if not row.startswith(without)))
    return await network.load(tmp_path / "in")


async def test_a_calendar_year_is_billed_across_the_price_change_of_1_october(either_network, tmp_path):
    network = either_network
    readings = ["m-a,2020-12-31,0,kWh", "m-a,2021-12-31,20000,kWh"]
    await network.load(contracts=[contract("a", "pullach", starts_on="2015-01-01")], readings=readings)
    await load_indices(network, tmp_path, without=LAST_VALUE)
    assert (await outlook(network)).lacks == ["HEL (Leichtes Heizöl, München, EUR/hl): has no value for 2021-06"]

    folder = await load_indices(network, tmp_path)
    await network.close(YEAR_2021, "2022-01-11")
    assert "proposal 1: the prices of pullach from 2021-10-01" in folder.notes[0].cause
    assert "no prices for 2021-10-01" in (await network.held(YEAR_2021))["a"]

    await in_tariffs(network, proposals.publish, 1, Publication(by="Muster", keep_lower={"energy.1": "75.00"}))
    await network.close(YEAR_2021, "2022-01-11")

    [bill] = await network.bills(YEAR_2021)
    assert [(line.calculation, str(line.net)) for line in bill.lines] == [
        ("406.84 EUR/year × 273/365", "304.29"),
        ("12800 kWh × 66.77 EUR/MWh", "854.66"),
        ("432.88 EUR/year × 92/365", "109.11"),
        ("7200 kWh × 75.00 EUR/MWh", "540.00"),
    ]
    [body] = [mail.body for mail in await network.mails()]
    assert "Arbeitspreis: von 66,77 auf 75,00 €/MWh (die Klausel erlaubt 78,22)" in body
    assert "Anteil der Brennstoffkosten an der Änderung:" in body
    assert "im Mittel 2020-07 bis 2021-06" in body


async def test_a_revision_supersedes_a_proposal_and_never_changes_a_published_version(network, tmp_path):
    def revise(value):
        return in_tariffs(network, indices.record, [IndexValue(series="HEL", period="2021-06", value=value)], "test")

    await load_indices(network, tmp_path)
    assert len((await revise("99")).revised) == 1
    with pytest.raises(Refusal, match="proposal 1 is"):
        await in_tariffs(network, proposals.publish, 1, Publication(by="Muster"))
    published = await in_tariffs(
        network, proposals.publish, (await outlook(network)).proposal, Publication(by="Muster")
    )

    await revise("1")

    assert (await in_tariffs(network, catalogue.sheets))["pullach"].versions[-1] == published
    assert published.energy[0].price > Decimal("78.22")
    history = [each.value for each in await in_tariffs(network, history_of, "HEL") if each.period == "2021-06"]
    assert history[1:] == [99, 1]


def test_the_calculators_use_published_prices_when_given_the_data(tmp_path):
    data = ("--data", tmp_path / "data")
    heatbill("indices", "import", CASES / "indices" / "pullach.csv", *data, check=True)
    heatbill("prices", "publish", "1", "--by", "Muster", "--keep", "energy.1=75.00", *data, check=True)
    estimate = ("estimate", "--sheet", "pullach", "--kw", "15", "--kwh", "20000", "--from", "2021-10-01")
    assert "20000 kWh × 75.00 EUR/MWh" in heatbill(*estimate, *data, "--json").stdout.replace("\\u00d7", "×")
    assert "no prices for 2021-10-01" in heatbill(*estimate).stderr
