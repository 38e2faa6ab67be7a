"""A preview keeps its bills whole, so that each can be shown as a draft."""

from heatbill_runtime.migrations import execute

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    execute("""
        CREATE TABLE billing.drafts (
            closing_id uuid,
            contract_id varchar,
            oddness double precision NOT NULL,
            summary text NOT NULL,
            bill text NOT NULL,
            PRIMARY KEY (closing_id, contract_id)
        );
        CREATE INDEX drafts_oddest_first ON billing.drafts (closing_id, oddness DESC, contract_id);
    """)
