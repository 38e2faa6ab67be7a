import pytest

from tests.receivables.office import Office


@pytest.fixture
async def office(network):
    """Contracts a and b on the plain sheet, each with a bill of 1,624.35 that is due on 2 February 2026."""
    return await Office(network).with_two_bills()
