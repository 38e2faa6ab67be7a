"""The pages of the real command: the demo, and a console that runs apart from the services."""

import asyncio
import re
from contextlib import ExitStack, suppress

import httpx
import pytest

from heatbill_cli import wiring
from heatbill_runtime.local.child import free_ports
from tests.command import heatbill, serving, started
from tests.console.visitors import FIRST_BILL, PASSWORD, RUN, Visitor, client_for
from tests.network import eventually
from tests.samples import HEADERS, PLAIN_SHEET, contract, year_of


async def test_the_demo_prints_logins_that_work():
    with serving("serve", "--demo") as (process, api):
        printed = ""
        while "Ctrl-C" not in printed:
            printed += next(process.stdout)
        url, password, portal, key = (
            re.search(rf"{label} (\S+)", printed)[1] for label in ("console:", "password", "portal:", "key:")
        )
        for name in ("admin", "clerk", "read-only"):
            async with client_for(url) as client:
                page = await Visitor(client).submit("/", "/login", {"name": name, "password": password})
                assert "2 Payments to assign" in page.text
        async with client_for(url) as client:
            assert "Open amount" in (await Visitor(client).submit(portal, "/portal/enter")).text
        assert api.get("/api/contracts", headers={"Authorization": f"Bearer {key}"}).json()["items"]


@pytest.mark.kafka
async def test_the_console_works_the_same_when_each_service_is_a_process(kafka_settings, utility_file):
    names = [*wiring.NAMES, "console"]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    urls = {name: f"http://127.0.0.1:{port}" for name, port in ports.items()}
    env = kafka_settings.environment() | {"HEATBILL_PUBLIC_URL": urls["console"], "HEATBILL_UTILITY": str(utility_file)}
    only_addresses = {"HEATBILL_SERVICE_URLS": ",".join(f"{name}={urls[name]}" for name in wiring.NAMES)}

    async def are_ready():
        assert all(process.poll() is None for process in processes), "a process ended"
        with suppress(httpx.TransportError):
            return all([(await client.get(f"{url}/healthz")).is_success for url in urls.values()])
        return False

    async def shown(address, text):
        async def look():
            return text in (page := await admin.open(address)).text and page

        return await eventually(look)

    with ExitStack() as stack:
        processes = [
            stack.enter_context(started("service", name, "--port", ports[name], "--no-scheduler", env=env))
            for name in wiring.NAMES
        ]
        processes.append(
            stack.enter_context(started("service", "console", "--port", ports["console"], env=only_addresses))
        )
        invited = await asyncio.to_thread(heatbill, "users", "invite", "eva", "--role", "admin", env=env, check=True)
        async with client_for(urls["console"]) as client:
            await eventually(are_ready)
            admin = Visitor(client)
            await admin.submit(await admin.take_up(invited.stdout.strip()), "/logout")
            page = await admin.submit("/", "/login", {"name": "eva", "password": PASSWORD})
            assert "does not answer" not in page.text

            await admin.upload("sheet", "plain.toml", PLAIN_SHEET.encode())
            contracts = f"{HEADERS['contracts']}\n{contract('a')}".encode()

            async def knows_the_sheet():
                return (await admin.preview("contracts", "contracts.csv", contracts)).status == 200

            await eventually(knows_the_sheet)
            await admin.upload("contracts", "contracts.csv", contracts)
            await admin.upload("readings", "readings.csv", "\n".join([HEADERS["readings"], *year_of("a")]).encode())
            days = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13"}
            preview = await admin.submit("/billing", "/billing/preview", days)
            await admin.submit(await shown(str(preview.reply.url), "Start the run"), "/billing/start")
            bill = await admin.open((await shown(RUN, FIRST_BILL)).link(FIRST_BILL))
            assert "Gross 1,624.35 €" in bill.text  # (365 + 1000) × 1.19
