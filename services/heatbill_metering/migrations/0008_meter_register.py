"""The meter register: each meter as a device, and the utility's own meters."""

from heatbill_runtime.migrations import execute

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    execute("""
        CREATE TABLE metering.meter_register (
            meter_id varchar PRIMARY KEY,
            maker varchar,
            device_type varchar,
            meter_size numeric,
            calibrated_in integer,
            calibrated_through integer,
            expires_on date,
            remotely_readable boolean,
            purpose varchar NOT NULL,
            location varchar,
            installed_on date,
            removed_on date
        );
        CREATE INDEX meters_by_expiry ON metering.meter_register (expires_on, meter_id);
        CREATE INDEX meters_read_by_hand ON metering.meter_register (meter_id) WHERE NOT remotely_readable;
        CREATE INDEX own_meters ON metering.meter_register (meter_id) WHERE purpose <> 'supply';
    """)
