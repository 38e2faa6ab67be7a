import secrets

import pytest

from tests.conftest import administer


@pytest.fixture
async def empty_database_url(postgres):
    name = f"empty_{secrets.token_hex(4)}"
    await administer(postgres, f"CREATE DATABASE {name}")
    yield postgres.replace("/postgres?", f"/{name}?")
    await administer(postgres, f"DROP DATABASE {name} WITH (FORCE)")
