"""A reminder, a cut-off notice or a debit's pre-notification may be withdrawn."""

from heatbill_runtime.migrations import execute

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    execute("CREATE TABLE notifications.withdrawals (message_id varchar PRIMARY KEY)")
