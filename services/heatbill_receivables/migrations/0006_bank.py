"""How far statements reach, column mappings for CSV downloads, and refunds by transfer."""

from heatbill_runtime.migrations import execute

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    # A line's fingerprint begins with its day. Which account it was for is no longer known.
    execute("""
        CREATE TABLE receivables.statement_days (day date, account varchar, PRIMARY KEY (day, account));
        INSERT INTO receivables.statement_days
            SELECT CAST(left(max(fingerprint), 10) AS date), '' FROM receivables.bank_lines HAVING count(*) > 0;
        ALTER TABLE receivables.bank_lines ADD name varchar;
        CREATE TABLE receivables.bank_mappings (name varchar PRIMARY KEY, mapping text NOT NULL);
        CREATE TABLE receivables.outgoing_payments (
            payment_id varchar PRIMARY KEY,
            paid_on date NOT NULL,
            amount numeric NOT NULL,
            name varchar,
            iban varchar,
            reference varchar NOT NULL,
            customer_id varchar,
            status varchar NOT NULL
        );
        CREATE INDEX ix_receivables_outgoing_payments_amount ON receivables.outgoing_payments (amount);
        CREATE INDEX ix_receivables_outgoing_payments_status ON receivables.outgoing_payments (status);
        CREATE TABLE receivables.refund_files (
            file_id varchar PRIMARY KEY,
            pay_on date NOT NULL,
            refunds integer NOT NULL,
            total numeric NOT NULL,
            file bytea NOT NULL,
            cancelled_because varchar
        );
        CREATE TABLE receivables.refunds (
            refund_id varchar PRIMARY KEY,
            contract_id varchar NOT NULL,
            fact_id varchar NOT NULL,
            file_id varchar,
            payment_id varchar,
            pay_on date NOT NULL,
            amount numeric NOT NULL,
            name varchar,
            iban varchar,
            status varchar NOT NULL
        );
        CREATE INDEX ix_receivables_refunds_contract_id ON receivables.refunds (contract_id);
        CREATE INDEX ix_receivables_refunds_file_id ON receivables.refunds (file_id);
        CREATE INDEX ix_receivables_refunds_payment_id ON receivables.refunds (payment_id);
        CREATE TABLE receivables.refund_accounts (
            contract_id varchar PRIMARY KEY,
            customer_id varchar NOT NULL,
            iban varchar NOT NULL,
            holder varchar,
            mandate_iban varchar
        );
    """)
