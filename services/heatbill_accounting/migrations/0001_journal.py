"""The journal, and the DATEV batches made from it."""

from heatbill_runtime.migrations import create_message_tables, execute, make_append_only

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_message_tables("accounting")
    execute("""
        CREATE TABLE accounting.journal (
            source varchar,
            number integer,
            contract_id varchar NOT NULL,
            day date NOT NULL,
            kind varchar NOT NULL,
            document varchar NOT NULL,
            debit varchar NOT NULL,
            credit varchar NOT NULL,
            amount numeric NOT NULL,
            vat_percent numeric NOT NULL,
            vat numeric NOT NULL,
            PRIMARY KEY (source, number)
        );
        CREATE INDEX journal_by_day ON accounting.journal (day);
        CREATE TABLE accounting.bill_halves (
            source varchar,
            number integer,
            invoice_number varchar NOT NULL,
            day date NOT NULL,
            amount numeric NOT NULL,
            PRIMARY KEY (source, number)
        );
        CREATE TABLE accounting.debtors (contract_id varchar PRIMARY KEY, debtor_number integer NOT NULL);
        CREATE TABLE accounting.batches (
            number integer PRIMARY KEY,
            month varchar NOT NULL,
            created_at timestamptz NOT NULL,
            bookings integer NOT NULL,
            is_full boolean NOT NULL,
            content bytea NOT NULL
        );
        CREATE TABLE accounting.exported (
            source varchar,
            number integer,
            batch_number integer NOT NULL,
            PRIMARY KEY (source, number)
        );
    """)
    make_append_only("accounting", "journal", "bill_halves", "debtors", "batches", "exported")
