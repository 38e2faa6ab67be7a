"""Messages to customers."""

from heatbill_runtime.migrations import create_message_tables, execute

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_message_tables("notifications")
    execute("""
        CREATE TABLE notifications.messages (
            message_id varchar PRIMARY KEY,
            contract_id varchar NOT NULL,
            issued_on date NOT NULL,
            email varchar,
            subject varchar NOT NULL,
            body varchar NOT NULL
        );
        CREATE INDEX ix_notifications_messages_contract_id ON notifications.messages (contract_id);
    """)
