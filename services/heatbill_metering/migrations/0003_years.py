"""Readings are partitioned by year. This copies them once."""

from alembic import op

from heatbill_runtime.migrations import execute

revision = "0003"
down_revision = "0002"

# Attaching, unlike CREATE ... PARTITION OF, lets others go on reading and writing. There is no default partition,
# which would make every look-up of the next reading ask all years. Typing errors share one at either end.
_MAKE_ROOM = """
    CREATE FUNCTION metering.make_room(years integer[]) RETURNS void LANGUAGE plpgsql AS $$
    DECLARE
        year integer;
        name text;
    BEGIN
        FOR year IN SELECT DISTINCT least(greatest(given, 1999), 2100) FROM unnest(years) AS given ORDER BY 1 LOOP
            name := 'metering.readings_' || year;
            IF to_regclass(name) IS NULL THEN
                LOCK TABLE ONLY metering.readings IN SHARE UPDATE EXCLUSIVE MODE;
            END IF;
            IF to_regclass(name) IS NULL THEN
                EXECUTE 'CREATE TABLE ' || name || ' (LIKE metering.readings)';
                EXECUTE 'ALTER TABLE metering.readings ATTACH PARTITION ' || name || ' FOR VALUES FROM ('
                    || CASE year WHEN 1999 THEN 'MINVALUE' ELSE quote_literal(year || '-01-01 UTC') END || ') TO ('
                    || CASE year WHEN 2100 THEN 'MAXVALUE' ELSE quote_literal(year + 1 || '-01-01 UTC') END || ')';
            END IF;
            -- A new lock also makes this transaction see a partition that another has just attached.
            EXECUTE 'LOCK TABLE ' || name || ' IN ROW EXCLUSIVE MODE';
        END LOOP;
    END $$
"""


def upgrade() -> None:
    execute("""
        ALTER TABLE metering.readings RENAME TO unpartitioned;
        ALTER TABLE metering.unpartitioned DROP CONSTRAINT readings_pkey;
        DROP INDEX metering.readings_with_errors;
        CREATE TABLE metering.readings (LIKE metering.unpartitioned) PARTITION BY RANGE (read_at);
    """)
    op.execute(_MAKE_ROOM)
    execute("""
        SELECT metering.make_room(
            ARRAY (
                SELECT DISTINCT CAST(extract(year FROM timezone('UTC', read_at)) AS integer) FROM metering.unpartitioned
            )
        );
        INSERT INTO metering.readings SELECT * FROM metering.unpartitioned;
        DROP TABLE metering.unpartitioned;
        ALTER TABLE metering.readings ADD PRIMARY KEY (meter_id, read_at);
        CREATE INDEX readings_with_errors ON metering.readings (read_at) WHERE error_flags IS NOT NULL;
        ANALYZE metering.readings;
    """)
