"""The accounts that a day's close has failed on."""

from heatbill_runtime.migrations import execute

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    execute("""
        CREATE TABLE receivables.failed_accounts (
            contract_id varchar PRIMARY KEY, day date NOT NULL, reason varchar NOT NULL
        );
    """)
