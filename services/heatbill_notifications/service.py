"""What the notifications service listens to and serves."""

from pathlib import Path
from typing import get_args

from heatbill_notifications import api, handlers
from heatbill_notifications.letters import Notice
from heatbill_notifications.tables import SCHEMA
from heatbill_runtime.service import Service, Subscription

SERVICE = Service(
    name=SCHEMA,
    migrations=Path(__file__).parent / "migrations",
    router=api.router,
    subscriptions=[Subscription(event, handlers.write_messages) for event in get_args(Notice)],
)
