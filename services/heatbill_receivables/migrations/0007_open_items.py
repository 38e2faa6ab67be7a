"""What is open on each account, and what the lists of accounts and payments are sorted by.

Amounts are taken from the ledger, and due days from the facts. That an item is disputed or being collected shows once
its account is next posted, which for one that is overdue is the next day.
"""

from heatbill_runtime.migrations import execute

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    execute("""
        ALTER TABLE receivables.accounts
            ADD holder varchar GENERATED ALWAYS AS (CAST(contract AS json) ->> 'name') STORED;
        ALTER TABLE receivables.payments
            ADD payer varchar GENERATED ALWAYS AS (CAST(payment AS json) ->> 'payer') STORED,
            ADD reference varchar GENERATED ALWAYS AS (CAST(payment AS json) ->> 'reference') STORED,
            ADD amount numeric GENERATED ALWAYS AS (
                CAST(CAST(payment AS json) ->> 'amount' AS numeric) * CASE WHEN is_return THEN -1 ELSE 1 END
            ) STORED;
        CREATE INDEX payments_by_day ON receivables.payments (status, paid_on) INCLUDE (amount);
        CREATE TABLE receivables.open_items (
            contract_id varchar,
            item varchar,
            kind varchar NOT NULL,
            state varchar NOT NULL,
            due_on date,
            is_overdue boolean NOT NULL,
            principal numeric NOT NULL,
            interest numeric NOT NULL,
            fees numeric NOT NULL,
            PRIMARY KEY (contract_id, item)
        );
        INSERT INTO receivables.open_items
        WITH sums AS (
            SELECT contract_id,
                CASE WHEN account IN ('credit', 'prepaid') THEN '' ELSE coalesce(item, '') END AS item,
                min(day) AS first_day,
                bool_or(account = 'instalment') AS is_instalment,
                sum(CASE WHEN account IN ('interest', 'fees', 'bad_debts') THEN 0.00 ELSE signed END) AS principal,
                sum(CASE WHEN account = 'interest' THEN signed ELSE 0.00 END) AS interest,
                sum(CASE WHEN account = 'fees' THEN signed ELSE 0.00 END) AS fees,
                sum(CASE WHEN account = 'bad_debts' THEN signed ELSE 0.00 END) AS lost
            FROM receivables.ledger, LATERAL (VALUES (debit, amount), (credit, -amount)) AS sides (account, signed)
            WHERE account IN ('principal', 'instalment', 'interest', 'fees', 'credit', 'prepaid', 'bad_debts')
            GROUP BY 1, 2
        )
        SELECT contract_id, item,
            CASE WHEN item = '' THEN 'credit' WHEN billed_for IS NOT NULL THEN 'bill'
                WHEN is_instalment THEN 'instalment' ELSE 'other' END,
            CASE WHEN is_open THEN 'open' ELSE 'written_off' END,
            due_on, is_open AND coalesce(due_on < posted_through, false), principal, interest, fees
        FROM sums JOIN receivables.accounts USING (contract_id),
        LATERAL (SELECT
            (principal, interest, fees) <> (0, 0, 0) AS is_open,
            (
                SELECT CAST(fact AS json) ->> 'due_on' FROM receivables.facts
                WHERE (facts.contract_id, kind, id) = (sums.contract_id, 'bill', item)
            ) AS billed_for,
            (
                SELECT CAST(fact AS json) ->> 'until' FROM receivables.facts
                WHERE (facts.contract_id, kind) = (sums.contract_id, 'decision')
                    AND CAST(fact AS jsonb) @> jsonb_build_object('action', 'defer', 'item', item)
                ORDER BY sequence DESC LIMIT 1
            ) AS deferred_to
        ) AS told,
        LATERAL (
            SELECT CASE WHEN item <> '' THEN coalesce(CAST(coalesce(deferred_to, billed_for) AS date), first_day) END
        ) AS due (due_on)
        WHERE is_open OR lost > 0;
    """)
