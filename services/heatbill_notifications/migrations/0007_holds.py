"""A run's documents may be held until a clerk releases them, and documents are listed newest first."""

from heatbill_runtime.migrations import execute

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    execute("""
        ALTER TABLE notifications.messages ADD hold varchar, ADD run_first_day date, ADD run_last_day date;
        CREATE INDEX messages_held ON notifications.messages (run_first_day, run_last_day) WHERE hold IS NOT NULL;
        CREATE INDEX messages_by_day ON notifications.messages (issued_on, message_id);
    """)
