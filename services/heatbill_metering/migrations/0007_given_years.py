"""The years' consumption that a takeover has given."""

from heatbill_runtime.migrations import execute

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    execute("""
        CREATE TABLE metering.given_years (
            contract_id varchar,
            year integer,
            kwh bigint NOT NULL,
            PRIMARY KEY (contract_id, year)
        )
    """)
