"""Listing silent, unknown and falling meters without asking every meter."""

from heatbill_runtime.migrations import execute

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    execute("""
        ALTER TABLE metering.meter_uses ADD heard_at timestamptz NOT NULL DEFAULT '-infinity';
        UPDATE metering.meter_uses SET heard_at = coalesce(
            (SELECT max(read_at) FROM metering.readings WHERE meter_id = meter_uses.meter_id AND read_at <= now()),
            '-infinity'
        );
        CREATE INDEX meters_by_silence ON metering.meter_uses (heard_at, meter_id);
        CREATE INDEX falls_by_time ON metering.falls (read_at, meter_id);
        CREATE TABLE metering.strays (meter_id varchar PRIMARY KEY);
        INSERT INTO metering.strays
            SELECT meter_id FROM metering.readings EXCEPT SELECT meter_id FROM metering.meter_uses;
    """)
