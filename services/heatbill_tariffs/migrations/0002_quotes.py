"""Accepted quotes, and the options that a connection has used up."""

from heatbill_runtime.migrations import execute, make_append_only

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    execute("""
        CREATE TABLE tariffs.quotes (
            quote_id varchar PRIMARY KEY,
            contract_id varchar NOT NULL,
            acceptance text NOT NULL,
            event text NOT NULL
        );
        CREATE INDEX ix_tariffs_quotes_contract_id ON tariffs.quotes (contract_id);
        CREATE TABLE tariffs.used_options (option_id varchar PRIMARY KEY, quote_id varchar NOT NULL);
    """)
    make_append_only("tariffs", "quotes", "used_options")
