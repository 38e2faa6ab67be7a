"""A user may have a second factor."""

from heatbill_runtime.migrations import execute

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    execute("""
        CREATE TABLE access.second_factors (
            user_name varchar PRIMARY KEY,
            secret varchar NOT NULL,
            last_step integer,
            recovery_hashes varchar[] NOT NULL
        )
    """)
