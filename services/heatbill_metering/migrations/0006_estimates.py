"""A clerk's estimates for days on which a meter did not measure."""

from heatbill_runtime.migrations import execute

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    execute("""
        CREATE TABLE metering.estimates (
            contract_id varchar,
            meter_id varchar,
            first_day date,
            last_day date NOT NULL,
            quantity numeric NOT NULL,
            unit varchar NOT NULL,
            reason varchar NOT NULL,
            PRIMARY KEY (contract_id, meter_id, first_day)
        )
    """)
