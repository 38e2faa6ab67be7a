"""Where metering keeps a person's data: the readings of the days on which a meter served their contract."""

from heatbill_metering.tables import SCHEMA
from heatbill_runtime.personal_data import PersonalData, Records, of_contract

# From the midnight that starts a holder's first day to the one that ends their last.
_SPANS = """
    SELECT meter_id AS served_id,
        CAST(greatest(first_day, since) AS timestamp) AT TIME ZONE 'Europe/Berlin' AS first_at,
        CAST(least(last_day, until) + 1 AS timestamp) AT TIME ZONE 'Europe/Berlin' AS last_at
    FROM metering.meter_uses JOIN tenures ON held_id = contract_id
"""
_IN_THEIR_TIME = f"""
    meter_id IN (SELECT served_id FROM ({_SPANS}) AS spans)
    AND EXISTS (SELECT FROM ({_SPANS}) AS spans WHERE served_id = meter_id AND read_at BETWEEN first_at AND last_at)
"""
# The first and the last reading stay, since the bills of the holders before and after may rest on them.
_THEIRS_ALONE = f"""
    (meter_id, read_at) IN (
        SELECT meter_id, read_at FROM (
            SELECT meter_id, read_at, lag(read_at) OVER span AS before, lead(read_at) OVER span AS after
            FROM ({_SPANS}) AS spans
            JOIN metering.readings ON meter_id = served_id AND read_at BETWEEN first_at AND last_at
            WINDOW span AS (PARTITION BY meter_id, first_at ORDER BY read_at)
        ) AS theirs WHERE before IS NOT NULL AND after IS NOT NULL
    )
"""
# Measured again without their readings, these would call for a correction of their bills.
_REGISTERS_WITHIN = f"""
    EXISTS (
        SELECT FROM ({_SPANS}) AS spans WHERE served_id = meter_id
            AND day > CAST(first_at AS date) + 1 AND day < CAST(last_at AS date) - 1
    )
"""

PERSONAL_DATA = PersonalData(
    SCHEMA,
    Records("readings", _IN_THEIR_TIME),
    Records("watched_registers", _REGISTERS_WITHIN, "books", is_deleted=True, is_exported=False),
    Records("falls", _THEIRS_ALONE, "books", is_deleted=True, is_exported=False),
    Records("readings", _THEIRS_ALONE, "books", is_deleted=True, is_exported=False),
    Records("discarded_readings", _IN_THEIR_TIME, "books", is_deleted=True),
    Records("verdicts", _IN_THEIR_TIME, "books", is_deleted=True),
    Records("estimates", of_contract("first_day"), "books", is_deleted=True),
    Records("given_years", of_contract("make_date(year, 12, 31)"), "books", is_deleted=True),
    Records("breaches", of_contract("first_day"), is_deleted=True),
)
