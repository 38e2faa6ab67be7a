from contextlib import AsyncExitStack
from datetime import date

import pytest

from heatbill_receivables import calendar
from heatbill_runtime.settings import Settings
from tests.console.browser import chromium, inbox  # noqa: F401
from tests.console.german_watch import GermanWatch
from tests.console.visitors import Site
from tests.delivery.conftest import certificate  # noqa: F401
from tests.network import Network
from tests.receivables.bank_files import OWN_IBAN
from tests.samples import contract, year_of

UTILITY = f"""
name = "Musterwärme GmbH"
sample = true
bank = {{ iban = "{OWN_IBAN}", creditor_id = "DE98ZZZ09999999999" }}
accounting = {{ consultant_number = 1001, client_number = 1 }}
billing = {{ hold_far_bills = true }}
"""


@pytest.fixture
def utility_file(tmp_path):
    (path := tmp_path / "utility.toml").write_text(UTILITY, encoding="utf-8")
    return path


@pytest.fixture
def german_watch(monkeypatch):
    watch = GermanWatch()
    watch.install(monkeypatch)
    yield watch
    assert not watch.faults, "on a German page:\n" + "\n".join(sorted(watch.faults))


@pytest.fixture
async def site(database_url, utility_file, tmp_path, german_watch):
    settings = Settings(database=database_url, utility=utility_file, public_url="http://test", mail_folder=tmp_path)
    async with Network.open(settings, tmp_path) as network, AsyncExitStack() as stack:
        yield Site(network, stack)


@pytest.fixture
async def admin(site):
    return await site.member("admin")


@pytest.fixture
async def clerk(site):
    return await site.member("clerk")


@pytest.fixture
async def supplied(site):
    """It is 13 January 2026, and contract `a` has used 10,000 kWh in 2025."""
    async with site.network.database.work("receivables") as work:
        await calendar.start(work, date(2026, 1, 13))
    await site.network.load(contracts=[contract("a")], readings=year_of("a"))
    await site.network.settle()
    return site.network


@pytest.fixture
async def billed(supplied):
    """Its bill is (365.00 + 1,000.00) × 1.19 = 1,624.35."""
    await supplied.close()
    await supplied.settle()
    return supplied
