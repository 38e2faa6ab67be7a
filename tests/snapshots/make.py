"""Makes a snapshot: `python -m tests.snapshots.make NAME` writes the folder tests/snapshots/NAME.

What must be true of the story is worked out by arithmetic in truth.py, and stored with each snapshot.
"""

import argparse
import asyncio
import json
import os
import shutil
import subprocess
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx

from heatbill_cli import wiring
from heatbill_cli.installation import open_installation
from heatbill_contracts import EVENTS, PaymentReceived, ReadingTaken
from heatbill_metering import screening
from heatbill_metering.intake import messages
from heatbill_notifications.mailing import Mailer
from heatbill_notifications.rendering import render_all
from heatbill_runtime.access import keys, second_factor, sessions, users
from heatbill_runtime.settings import Settings
from heatbill_runtime.web.app import create_app
from tests.network import Network
from tests.receivables.bank_files import OWN_IBAN, camt
from tests.samples import HEADERS, write_tables
from tests.snapshots import switching, untidy, year_end
from tests.snapshots.truth import TRUTH

HERE = Path(__file__).parent
PASSWORD = "warm through the winter"
YEAR = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13", "demand_instalments": False}
UTILITY = f"""name = "Musterwärme GmbH"
sample = true
templates = "templates"
bank = {{ iban = "{OWN_IBAN}", creditor_id = "DE98ZZZ09999999999" }}
accounting = {{ consultant_number = 1001, client_number = 1 }}
"""
LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
SHEET = """
id = "plain"
name = "Plain Heat"
[adjustment]
months = [1]
window = { months = 1, lag = 3 }
clauses = [{ tables = ["capacity", "energy"], weights = { X = 1 } }]
indices = { X = { name = "Musterindex", base = 100 } }
[[versions]]
valid_from = 2025-01-01
valid_to = 2025-12-31
capacity = [{ price = 365.00, unit = "EUR/year", base = 365.00 }]
energy = [{ price = 100.00, unit = "EUR/MWh", base = 100.00 }]
"""
SHEET_WITH_CHARGES = """
id = "village"
name = "Village Heat"
[[versions]]
valid_from = 2025-01-01
valid_to = 2026-12-31
energy = [{ price = 100.00, unit = "EUR/MWh" }]
charges = [
  { id = "standing", label = "Flächenpreis", price = 2.00, unit = "EUR/m²/year", quantity = "area" },
  { id = "water", label = "Warmwasser", price = 10.00, unit = "EUR/m³", quantity = "hot_water", vat_percent = 7 },
  { id = "rebate", label = "Mitgliederrabatt", price = -10, unit = "%", of = ["energy"], when = "member" },
]
"""
CONTRACTS = [
    "a,Anna Müller,Amselweg 1,01234,Musterstadt,yes,plain,15,2025-01-01,,m-a,Anna@Example.org,50",
    "b,Bernd Beispiel,Birkenweg 2,01234,Musterstadt,yes,plain,15,2025-01-01,,m-b,,",
    "c,Clara Muster,Chaussee 3,01234,Musterstadt,yes,plain,15,2025-01-01,,m-c,clara@example.org,",
    "d,Dora Ungelesen,Dorfplatz 4,01234,Musterstadt,yes,plain,15,2025-01-01,,m-d,dora@example.org,",
]


def reading(meter, read_at, value, **more):
    return {"meter_id": f"m-{meter}", "read_at": read_at, "value": str(value), "unit": "kWh", **more}


def kind_of(message):
    event = json.loads(message)
    return event["type"], event["version"]


class Story:
    """Carries each event itself, and keeps the first of each type and version."""

    def __init__(self, network, client):
        self.network, self.client, self.events = network, client, {}

    async def settle(self, but=None):
        """Returns the events of that topic, which it does not deliver."""
        kept = []
        while batch := await self.network.take_outboxes():
            self.events = {kind_of(each.message): each.message for each in reversed(batch)} | self.events
            kept += (outgoing for outgoing in batch if outgoing.topic == but)
            await self.network.deliver([outgoing for outgoing in batch if outgoing.topic != but])
        return kept

    async def call(self, path, body=None, method="POST", settle=True, **options):
        reply = await self.client.request(method, f"/api/{path}", json=body, **options)
        assert reply.is_success, f"{path}: {reply.text}"
        if settle:
            await self.settle()
        return reply.json() if reply.content else None

    async def from_outside(self, event):
        self.events[kind_of(event.encode())] = event.encode()
        await self.network.publish(event.topic(), event.encode())
        await self.settle()

    async def prices(self, folder):
        write_tables(folder, SHEET, mandates=["b,M-b,DE89370400440532013000,2025-01-01"])
        (folder / "contracts.csv").write_text("\n".join([HEADERS["contracts"] + ",email,max_return_c", *CONTRACTS]))
        (folder / "sheets" / "typo.toml").write_text(SHEET.replace('"plain"', '"typo"'))
        await self.network.load(folder)
        await self.settle()
        await self.call("sheets/typo/2025-01-01", method="DELETE", params={"reason": "Tippfehler"})
        await self.call("vat-rates", {"valid_from": "2040-01-01", "percent": "20"})
        await self.call("network-years", {"year": 2025, "co2_eur_per_t": "55", "degree_days": ["500"]})
        await self.call("base-rates", {"valid_from": "2040-01-01", "percent": "2"})
        await self.call("chain-factors", {"series": "X", "from_base_year": 2021, "to_base_year": 2015, "factor": "1.1"})
        await self.call("indices", [{"series": "X", "period": "2025-09", "value": "200"}])
        await self.call("proposals/1/publish", {"by": "Muster", "announced_on": "2025-11-03"})

    async def bills(self):
        await self.call("readings", [reading(each, "2024-12-31", 0) for each in "abc"])
        await self.call("readings", [reading("b", "2025-12-31", 20_000), reading("c", "2025-12-31", 5000)])
        await self.from_outside(ReadingTaken(**reading("a", "2025-12-31", 10_000)))
        # A meter of no contract, whose register falls.
        months = {"03": 100, "04": 300, "05": 200, "06": 400}
        await self.call("readings", [reading("x", f"2025-{month}-15", kwh) for month, kwh in months.items()])
        verdict = {"meter_id": "m-x", "read_at": "2025-04-15", "verdict": "accepted", "reason": "Foto"}
        await self.call("readings/verdicts", verdict)
        mapping = {"columns": {"meter_id": "Serial", "read_at": "Tag", "value": "E1"}, "unit": "MWh"}
        await self.call("readings/mappings/vendor", mapping, "PUT")
        await self.call("payments", [{"payment_id": "p", "contract_id": "a", "paid_on": "2025-06-02", "amount": "100"}])
        await self.call("runs", YEAR | {"preview": True})
        await self.call("runs", YEAR)
        await self.call("readings", [reading("c", "2025-12-31", 4000, correction=True)])
        await self.age_readings()
        await self.settle()
        await self.call("corrections/dismiss", {"number": "2026-0000003", "reason": "geringfügig"})
        reversal = {"numbers": ["2026-0000003"], "issued_on": "2026-01-13", "reason": "Ablesefehler", "rebill": True}
        await self.call("reversals", reversal)

    async def age_readings(self):
        """Readings are screened a minute after they came."""
        await self.network.sql("UPDATE metering.unscreened SET noted_at = noted_at - interval '1 hour'")

    async def money(self):
        await self.call("calendar", {"until": "2026-01-12"})
        collection = await self.call("collections", {"day": "2026-01-13", "collect_on": "2026-02-02"})
        hot = [reading("a", f"2026-01-14T{hour}:00", 10_400 + hour, return_c="60") for hour in range(10, 14)]
        await self.call("readings", [*hot, reading("a", "2026-01-31", 11_000)])
        await self.from_outside(PaymentReceived(payment_id="p-a", contract_id="a", paid_on="2026-01-20", amount="2000"))
        await self.call("calendar", {"until": "2026-02-02"})
        debit = {"end_to_end_id": f"{collection['collection_id']}-1", "mandate_id": "M-b"}
        entries = [
            {"day": "2026-02-02", "amount": "2814.35", **debit},
            {"day": "2026-02-03", "amount": "-2814.35", "return_reason": "AM04", **debit},
            {"day": "2026-02-03", "amount": "95.50", "name": "Unbekannt", "reference": "Heizung"},
        ]
        await self.call("bank-files", content=camt(entries), params={"name": "statement.xml"})
        await self.call("calendar", {"until": "2026-02-12"})
        plan = {"contract_id": "c", "reason": "Wunsch", "amount": "50.00", "starts_on": "2026-04-01"}
        await self.call("instalment-plans", plan)
        await self.call("accounting/exports", {"month": "2026-01"}, headers={"Idempotency-Key": "january"})

    async def landlord(self):
        """One customer with two houses: one envelope, and one transfer for both."""
        customer = {"customer_id": "K1", "name": "Lena Vermieter", "email": "lena@example.org", "consumer": True}
        address = {"street": "Am Markt 1", "postcode": "04321", "city": "Neustadt"}
        terms = {"price_sheet": "plain", "capacity_kw": "15", "starts_on": "2025-01-01"}
        for house, kwh in {"f": 1000, "g": 2000}.items():
            own = {"contract_id": house, "meters": [{"meter_id": f"m-{house}"}]}
            await self.call("contracts", [customer | address | terms | own])
            await self.call("readings", [reading(house, "2024-12-31", 0), reading(house, "2025-12-31", kwh)])
        await self.call("runs", YEAR | {"issued_on": "2026-02-12", "contract_ids": ["f", "g"]})
        transfer = {"payment_id": "p-K1", "paid_on": "2026-02-13", "amount": "1000", "reference": "Kunde K1"}
        await self.call("payments", [transfer])

    async def member(self):
        """A sheet with charges, and a contract with quantities and a water meter."""
        await self.call("sheet-files", content=SHEET_WITH_CHARGES)
        customer = {"name": "Hans Hof", "street": "Hof 8", "postcode": "04321", "city": "Neustadt", "consumer": True}
        terms = {"contract_id": "h", "price_sheet": "village", "capacity_kw": "15", "starts_on": "2025-01-01"}
        quantities = [{"name": "area", "value": "100"}, {"name": "member", "value": "1"}]
        meters = [{"meter_id": "m-h"}, {"meter_id": "m-w", "role": "hot_water"}]
        await self.call("contracts", [customer | terms | {"quantities": quantities, "meters": meters}])
        await self.call("readings", [reading("h", "2024-12-31", 0), reading("h", "2025-12-31", 5000)])
        await self.call(
            "readings", [reading("w", "2024-12-31", 0, unit="m³"), reading("w", "2025-12-31", 20, unit="m³")]
        )
        await self.call("runs", YEAR | {"issued_on": "2026-02-13", "contract_ids": ["h"]})

    async def settings(self):
        await self.call("settings", {"values": {"billing": {"far_percent": 40}}}, "PATCH")
        await self.call("settings/logo", method="PUT", content=LOGO)

    async def documents(self, folder):
        settings = Settings(renderers=1, mail_folder=folder)
        await render_all(self.network.database, settings)
        await Mailer(self.network.database, settings).send_due()
        await self.call("print-batches")

    async def people(self):
        async with self.network.database.work(keys.SCHEMA) as work:
            for name in ("anna", "invited"):
                await users.invite(work, users.Membership(name=name, role="clerk"))
            await users.set_password(work, "anna", PASSWORD)
            await second_factor.begin(work, "anna")
            sessions.issue_link(work, "a", timedelta(minutes=15))
        await self.client.post("/api/sessions", auth=("nobody", "a wrong password"))

    async def loose_ends(self):
        """A dead letter, readings that are not yet screened, and events in two outboxes."""
        await self.network.publish("payment.received", b'{"amount": "much"}')
        await self.settle()
        customer = {"name": "Eva Bau", "street": "Weg 5", "postcode": "01234", "city": "Musterstadt", "consumer": True}
        option = {"extras": [{"name": "plot-option"}], "option_lapses_on": "2021-12-31"}
        for quote_id, signed_on, more in (("Q1", "2021-01-04", option), ("Q2", "2021-03-01", {})):
            quote = {"quote_id": quote_id, "contract_id": "e", "customer": customer, "signed_on": signed_on}
            order = {"price_sheet": "pullach", "kw": "15", **more}
            await self.call("quotes", quote | {"issued_on": "2026-02-13", "order": order}, settle=False)
        batch = await self.network.take_outboxes()
        self.events = {kind_of(each.message): each.message for each in batch} | self.events
        await self.network.deliver(batch)
        await self.call("vat-rates", {"valid_from": "2041-01-01", "percent": "21"}, settle=False)
        await self.call("readings", [reading("b", "2025-12-30", 19_990)], settle=False)
        await self.age_readings()
        async with self.network.database.work("metering") as work:
            await screening.screen_some(work)
            await messages.receive_unanswered(work, [("meters/7", b"no reading")], datetime.now(UTC))
        await self.call("readings", [reading("x", "2025-06-15", 401, correction=True)], settle=False)
        series = {"format": "RE-{year}-{number}", "digits": 3, "restarts_yearly": True, "next_number": 43, "year": 2026}
        await self.call("number-series", series, "PUT", settle=False)


async def live(data, out):
    (data / "templates").mkdir(parents=True)
    (data / "templates" / "logo.svg").write_text(LOGO)
    (data / "utility.toml").write_text(UTILITY, encoding="utf-8")
    async with open_installation(Settings(), wiring.services(), data) as installation:
        network, app = Network(installation, data.parent), create_app(installation.database, installation.services)
        async with network.database.work(keys.SCHEMA) as work:
            key = await keys.create(work, "snapshot")
        headers = {"Authorization": f"Bearer {key}"}
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(app), base_url="http://test", headers=headers
        ) as api:
            story = Story(network, api)
            await story.prices(data.parent / "folder")
            await story.bills()
            await story.money()
            await story.settings()
            await story.landlord()
            await story.member()
            await untidy.live(story)
            await switching.live(story)
            await year_end.live(story)
            await story.documents(data.parent / "mail")
            await story.people()
            await story.loose_ends()
    kinds = {(event.topic(), version) for event in EVENTS for version in event.versions()}
    assert not (missing := kinds - set(story.events)), f"the story lacks {missing}"
    (out / "events.jsonl").write_bytes(b"".join(story.events[kind] + b"\n" for kind in sorted(story.events)))
    truth = TRUTH | {"key": key, "logins": {"anna": PASSWORD}}
    (out / "truth.json").write_text(json.dumps(truth, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name")
    folder = HERE / parser.parse_args().name
    if folder.exists():
        sys.exit(f"the snapshot {folder.name} exists already")
    for name in [name for name in os.environ if name.startswith("HEATBILL_")]:
        del os.environ[name]  # never the developer's own installation
    with tempfile.TemporaryDirectory() as scratch:
        data, out = Path(scratch, "data"), Path(scratch, "out")
        out.mkdir()
        asyncio.run(live(data, out))
        subprocess.run([sys.executable, "-m", "heatbill_cli", "backup", out / "backup.zip", "--data", data], check=True)
        (out / "backup.zip").chmod(0o644)
        shutil.move(out, folder)


if __name__ == "__main__":
    main()
