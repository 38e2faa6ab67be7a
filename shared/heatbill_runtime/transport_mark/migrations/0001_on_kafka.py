"""The mark of a database that runs on Kafka."""

from heatbill_runtime.migrations import execute

revision = "0001"
down_revision = None


def upgrade() -> None:
    execute("CREATE TABLE transport.on_kafka (topic_prefix text PRIMARY KEY);")
