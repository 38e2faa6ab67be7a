"""Finding a contract by its e-mail address, and listing documents by state."""

from heatbill_runtime.migrations import execute

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    execute("""
        ALTER TABLE notifications.contracts ADD email varchar;
        UPDATE notifications.contracts SET email = lower(CAST(contract AS json) ->> 'email');
        CREATE INDEX ix_notifications_contracts_email ON notifications.contracts (email);
        CREATE INDEX messages_by_state ON notifications.messages (state, message_id);
    """)
