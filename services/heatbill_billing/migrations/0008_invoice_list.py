"""A short row for each bill, credit note and reversal, which triggers add when the document is stored."""

from alembic import op

from heatbill_runtime.migrations import execute

revision = "0008"
down_revision = "0007"

_INSERT = """
    INSERT INTO billing.invoice_list
        (number, sequence, contract_id, original, kind, name, issued_on, first_day, last_day, kwh, net, gross, balance)
"""
# In the order in which they build on each other. A reversal takes back what its bill and that one's notes add up to.
_ROWS_OF = {
    "invoices": """
        SELECT number, sequence, contract_id, NULL,
            CASE WHEN coalesce(kind, 'heat') = 'heat' THEN coalesce(occasion, 'period') ELSE kind END,
            customer ->> 'name', issued_on, CAST(supplied ->> 'first_day' AS date),
            CAST(supplied ->> 'last_day' AS date), consumption_kwh, net, gross, balance
        FROM {source}, json_to_record(CAST(event AS json)) AS bill (
            kind text, occasion text, customer json, issued_on date, supplied json,
            consumption_kwh bigint, net numeric, gross numeric, balance numeric
        )
    """,
    "credit_notes": """
        SELECT number, sequence, contract_id, original, 'credit_note', customer ->> 'name', issued_on,
            CAST(supplied ->> 'first_day' AS date), CAST(supplied ->> 'last_day' AS date), 0, -net, -gross, NULL
        FROM {source}, json_to_record(CAST(event AS json)) AS note (
            customer json, issued_on date, supplied json, net numeric, gross numeric
        )
    """,
    "reversals": """
        SELECT reversal.number, reversal.sequence, reversal.contract_id, reversal.original, 'reversal', bill.name,
            CAST(CAST(event AS json) ->> 'issued_on' AS date), bill.first_day, bill.last_day,
            -bill.kwh, -bill.net - coalesce(notes.net, 0), -bill.gross - coalesce(notes.gross, 0), NULL
        FROM {source} AS reversal JOIN billing.invoice_list AS bill ON bill.number = reversal.original,
        LATERAL (
            SELECT sum(net) AS net, sum(gross) AS gross FROM billing.invoice_list WHERE original = reversal.original
        ) AS notes
    """,
}


def upgrade() -> None:
    execute("""
        CREATE TABLE billing.invoice_list (
            number varchar PRIMARY KEY,
            sequence bigint NOT NULL,
            contract_id varchar NOT NULL,
            original varchar,
            kind varchar NOT NULL,
            name varchar NOT NULL,
            issued_on date NOT NULL,
            first_day date NOT NULL,
            last_day date NOT NULL,
            kwh bigint NOT NULL,
            net numeric NOT NULL,
            gross numeric NOT NULL,
            balance numeric
        );
        CREATE INDEX invoice_list_by_day ON billing.invoice_list (issued_on, sequence, number);
        CREATE INDEX invoice_list_corrections ON billing.invoice_list (original) WHERE original IS NOT NULL;
    """)
    for table, rows in _ROWS_OF.items():
        op.execute(_INSERT + rows.format(source=f"billing.{table}"))
        op.execute(f"""
            CREATE FUNCTION billing.list_{table}() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN {_INSERT} {rows.format(source="added")}; RETURN NULL; END $$
        """)
        op.execute(f"""
            CREATE TRIGGER list AFTER INSERT ON billing.{table} REFERENCING NEW TABLE AS added
            FOR EACH STATEMENT EXECUTE FUNCTION billing.list_{table}()
        """)
