"""Where an account's credit came from, and when a deducted instalment came in if that was after the supply."""

from heatbill_runtime.migrations import execute

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    execute("""
        ALTER TABLE receivables.accounts ADD credit_by_item text;
        ALTER TABLE receivables.ledger ADD received_on date;
    """)
