"""`heatbill serve` and `heatbill service`: services and their API in this process."""

from collections.abc import Sequence
from pathlib import Path

from heatbill_cli.installation import open_installation
from heatbill_cli.scheduler import keep_time
from heatbill_cli.terminal import say
from heatbill_notifications.courier import keep_delivering
from heatbill_notifications.mailing import Mailer
from heatbill_runtime.access import keys
from heatbill_runtime.service import Service
from heatbill_runtime.settings import Settings
from heatbill_runtime.utility import SAMPLE_UTILITY
from heatbill_runtime.web.app import create_app
from heatbill_runtime.web.server import listen, serve


async def serve_services(
    settings: Settings,
    services: Sequence[Service],
    data: Path | None,
    host: str,
    port: int,
    *,
    quiet: bool,
    scheduler: bool,
) -> None:
    with listen(host, port) as listener:
        async with open_installation(settings, services, data, join=False) as installation:
            installation.is_shared = False
            database = installation.database
            mailer = None
            if settings.deliver and any(service.name == "notifications" for service in services):
                mailer = Mailer(database, installation.settings)
            if not quiet:
                names = ", ".join(service.name for service in services)
                how = f"on Kafka at {settings.kafka}" if installation.topics else "embedded"
                say(f"Serving {names}, {how}, at http://{host}:{listener.getsockname()[1]}")
                if database.utility == SAMPLE_UTILITY:
                    say("There is no utility.toml, so messages are signed by a sample utility.")
            if len(services) > 1:  # A single service's output is a log, which is no place for a key.
                async with database.work(keys.SCHEMA) as work:
                    first_key = await keys.create_first(work)
                if first_key:
                    say(f"Your first API key, shown only now: {first_key}", "bold")
            beside = [keep_time(database)] if scheduler else []
            beside += [keep_delivering(mailer)] if mailer else []
            if settings.mqtt and any(service.name == "metering" for service in services):
                from heatbill_cli.mqtt_intake import take_readings

                beside.append(take_readings(database, settings.mqtt, settings.mqtt_client_id))
            await installation.while_running(serve(create_app(database, services), listener), *beside)
