"""Listing silent meters without asking every meter."""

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
    """)
