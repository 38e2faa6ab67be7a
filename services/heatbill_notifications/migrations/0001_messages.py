"""Messages to customers, their files, and what they are written from."""

from heatbill_runtime.migrations import create_message_tables, execute, make_append_only

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_message_tables("notifications")
    execute("""
        CREATE TABLE notifications.messages (
            message_id varchar PRIMARY KEY,
            kind varchar NOT NULL,
            contract_id varchar NOT NULL,
            issued_on date NOT NULL,
            email varchar,
            subject varchar NOT NULL,
            body varchar NOT NULL,
            document varchar NOT NULL,
            sample boolean NOT NULL,
            state varchar NOT NULL DEFAULT 'new',
            problem varchar,
            attempts integer NOT NULL DEFAULT 0,
            next_try_at timestamptz NOT NULL DEFAULT now(),
            delivered_at timestamptz,
            sha256 varchar,
            batch integer
        );
        CREATE INDEX ix_notifications_messages_contract_id ON notifications.messages (contract_id);
        CREATE INDEX ix_notifications_messages_queue ON notifications.messages (state, next_try_at);
        CREATE TABLE notifications.files (message_id varchar PRIMARY KEY, pdf bytea NOT NULL, xml bytea);
        CREATE TABLE notifications.print_batches (
            number integer PRIMARY KEY,
            letters integer NOT NULL,
            pages integer NOT NULL,
            pdf bytea NOT NULL
        );
        CREATE TABLE notifications.contracts (
            contract_id varchar PRIMARY KEY,
            revision integer NOT NULL,
            price_sheet varchar NOT NULL,
            contract text NOT NULL
        );
        CREATE TABLE notifications.announcements (
            sequence integer PRIMARY KEY,
            event text NOT NULL,
            done_through varchar
        );
        CREATE TABLE notifications.consumption (
            contract_id varchar,
            source varchar,
            last_day date NOT NULL,
            kwh text NOT NULL,
            PRIMARY KEY (contract_id, source)
        );
    """)
    make_append_only("notifications", "files", "print_batches")
