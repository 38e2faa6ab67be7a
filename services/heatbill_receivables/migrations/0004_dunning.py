"""Reminders can wait or be stopped. Repayment agreements and cut-off notices."""

from heatbill_runtime.migrations import execute

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    execute("""
        ALTER TABLE receivables.days
            ADD scheduled boolean NOT NULL DEFAULT false,
            ADD after_gap boolean NOT NULL DEFAULT false;
        CREATE TABLE receivables.waiting_reminders (
            customer_id varchar PRIMARY KEY,
            waits_for varchar NOT NULL,
            due_on date NOT NULL
        );
        CREATE TABLE receivables.dunning_stops (customer_id varchar PRIMARY KEY, reason varchar NOT NULL, until date);
        CREATE TABLE receivables.repayment_agreements (
            agreement_id varchar PRIMARY KEY,
            customer_id varchar NOT NULL,
            reason varchar NOT NULL,
            agreement text NOT NULL,
            ended boolean NOT NULL
        );
        CREATE UNIQUE INDEX one_running_agreement ON receivables.repayment_agreements (customer_id) WHERE NOT ended;
        CREATE TABLE receivables.cut_off_notices (
            notice_id varchar PRIMARY KEY,
            customer_id varchar NOT NULL,
            contract_id varchar NOT NULL,
            notice text NOT NULL,
            withdrawn boolean NOT NULL
        );
        CREATE INDEX ix_receivables_cut_off_notices_contract_id ON receivables.cut_off_notices (contract_id);
    """)
