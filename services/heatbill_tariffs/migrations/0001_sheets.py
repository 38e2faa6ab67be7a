"""The utility's own sheet versions and VAT rates."""

from heatbill_runtime.migrations import create_message_tables, execute, make_append_only

revision = "0001"
down_revision = None


def upgrade() -> None:
    create_message_tables("tariffs")
    execute("""
        CREATE TABLE tariffs.sheet_versions (
            sheet_id varchar,
            valid_from date,
            name varchar NOT NULL,
            prices text NOT NULL,
            PRIMARY KEY (sheet_id, valid_from)
        );
        CREATE TABLE tariffs.vat_rates (valid_from date PRIMARY KEY, percent numeric NOT NULL);
    """)
    make_append_only("tariffs", "sheet_versions", "vat_rates")
