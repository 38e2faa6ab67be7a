import pytest

from heatbill_runtime.local.kafka import NoKafka, _java


@pytest.fixture
def jars():
    """These tests kill their broker, so they cannot use the session's."""
    try:
        _java()
    except NoKafka as missing:
        pytest.skip(f"KAFKA IS NOT TESTED: {missing}")
