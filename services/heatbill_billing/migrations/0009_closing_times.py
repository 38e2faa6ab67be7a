"""When a closing became known, so that old previews can be pruned. Those that exist count from now."""

from heatbill_runtime.migrations import execute

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    execute("ALTER TABLE billing.closings ADD COLUMN noted_at timestamptz NOT NULL DEFAULT now();")
