"""Each direct debit gets a record of its mandate and its fate. A cancelled debit's items can be collected again."""

from collections.abc import Iterator

from alembic import op
from lxml import etree
from sqlalchemy import text

from heatbill_runtime.migrations import execute

revision = "0005"
down_revision = "0004"

_INSERT = text("""
    INSERT INTO receivables.direct_debits
        (end_to_end_id, collection_id, collect_on, amount, name, mandate_id, iban, creditor_id, creditor_name, status)
    SELECT :end_to_end_id, collection_id, collect_on, CAST(CAST(:amount AS text) AS numeric), :name, :mandate_id, :iban,
        :creditor_id, :creditor_name, 'submitted'
    FROM receivables.collections WHERE collection_id = :collection_id
""")


def upgrade() -> None:
    execute("""
        ALTER TABLE receivables.debits
            ADD attempt integer NOT NULL DEFAULT 1,
            DROP CONSTRAINT debits_pkey,
            ADD PRIMARY KEY (contract_id, item, attempt);
        CREATE TABLE receivables.cancelled_collections (
            collection_id varchar PRIMARY KEY,
            cancelled_on date NOT NULL,
            cancel_reason text NOT NULL
        );
        CREATE TABLE receivables.direct_debits (
            end_to_end_id varchar PRIMARY KEY,
            collection_id varchar NOT NULL,
            collect_on date NOT NULL,
            amount numeric NOT NULL,
            name varchar NOT NULL,
            mandate_id varchar NOT NULL,
            iban varchar NOT NULL,
            creditor_id varchar NOT NULL,
            creditor_name varchar NOT NULL,
            status varchar NOT NULL,
            reason_code varchar,
            suspends_from date,
            lifted_because varchar
        );
        CREATE INDEX ix_receivables_direct_debits_collection_id ON receivables.direct_debits (collection_id);
        CREATE INDEX direct_debits_suspending ON receivables.direct_debits (end_to_end_id)
            WHERE suspends_from IS NOT NULL;
    """)
    _record_earlier_debits()
    execute("""
        UPDATE receivables.direct_debits SET status = 'returned' WHERE end_to_end_id IN (
            SELECT substr(payment_id, 7) FROM receivables.payments
            WHERE status = 'returned' AND starts_with(payment_id, 'debit/')
        );
    """)


def _record_earlier_debits() -> None:
    """Only their files say which account they went to. One file at a time, since each can be large."""
    connection = op.get_bind()
    file_of = text("SELECT file FROM receivables.collections WHERE collection_id = :id")
    for collection_id in connection.scalars(text("SELECT collection_id FROM receivables.collections")).all():
        debits = _debits_in(connection.execute(file_of, {"id": collection_id}).scalar_one())
        connection.execute(_INSERT, [debit | {"collection_id": collection_id} for debit in debits])


def _debits_in(file: bytes) -> Iterator[dict[str, str | None]]:
    for batch in etree.fromstring(file).iter("{*}PmtInf"):
        creditor = {
            "creditor_id": _text(batch, "CdtrSchmeId/Id/PrvtId/Othr/Id"),
            "creditor_name": _text(batch, "Cdtr/Nm"),
        }
        for debit in batch.iter("{*}DrctDbtTxInf"):
            yield creditor | {
                "end_to_end_id": _text(debit, "PmtId/EndToEndId"),
                "amount": _text(debit, "InstdAmt"),
                "name": _text(debit, "Dbtr/Nm"),
                "mandate_id": _text(debit, "DrctDbtTx/MndtRltdInf/MndtId"),
                "iban": _text(debit, "DbtrAcct/Id/IBAN"),
            }


def _text(element: etree._Element, path: str) -> str | None:
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))
