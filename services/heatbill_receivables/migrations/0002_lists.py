"""Listing overdue accounts and those in credit without reading the others."""

from heatbill_runtime.migrations import execute

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    execute("""
        ALTER TABLE receivables.accounts ADD in_credit boolean NOT NULL DEFAULT false;
        UPDATE receivables.accounts SET in_credit = true WHERE contract_id IN (
            SELECT contract_id FROM receivables.ledger GROUP BY contract_id HAVING 0 > sum(amount * (
                CAST(debit IN ('principal', 'instalment', 'credit', 'prepaid') AS integer)
                - CAST(credit IN ('principal', 'instalment', 'credit', 'prepaid') AS integer)
            ))
        );
        CREATE INDEX accounts_in_credit ON receivables.accounts (contract_id) WHERE in_credit;
        CREATE INDEX accounts_overdue ON receivables.accounts (contract_id) WHERE overdue_since <= posted_through;
        CREATE INDEX accounts_waiting ON receivables.accounts (waits_for_rate) WHERE waits_for_rate IS NOT NULL;
    """)
