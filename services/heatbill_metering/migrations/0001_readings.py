"""Readings, and the values that lost to them."""

from heatbill_runtime.migrations import create_message_tables, execute, make_append_only

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_message_tables("metering")
    execute("""
        CREATE TABLE metering.readings (
            meter_id varchar,
            read_at timestamptz,
            value numeric NOT NULL,
            unit varchar NOT NULL,
            PRIMARY KEY (meter_id, read_at)
        );
        CREATE TABLE metering.discarded_readings (
            meter_id varchar,
            read_at timestamptz,
            value numeric,
            unit varchar,
            cause varchar,
            noted_at timestamptz NOT NULL DEFAULT now(),
            PRIMARY KEY (meter_id, read_at, value, unit, cause)
        );
    """)
    make_append_only("metering", "discarded_readings")
