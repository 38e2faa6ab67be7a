"""Contracts, their history and their meters."""

from heatbill_runtime.migrations import create_message_tables, execute, make_append_only

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_message_tables("customers")
    execute("""
        CREATE TABLE customers.contracts (
            contract_id varchar PRIMARY KEY,
            revision integer NOT NULL,
            contract text NOT NULL
        );
        CREATE TABLE customers.revisions (
            contract_id varchar,
            revision integer,
            contract text NOT NULL,
            recorded_at timestamptz NOT NULL DEFAULT now(),
            PRIMARY KEY (contract_id, revision)
        );
        CREATE TABLE customers.contract_meters (
            meter_id varchar,
            contract_id varchar,
            PRIMARY KEY (meter_id, contract_id)
        );
        CREATE INDEX ix_customers_contract_meters_contract_id ON customers.contract_meters (contract_id);
        CREATE TABLE customers.own_sheets (sheet_id varchar PRIMARY KEY);
    """)
    make_append_only("customers", "revisions")
