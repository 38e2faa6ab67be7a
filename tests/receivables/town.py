"""A small town's random half-year, lived through the API. It remembers what really happened."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import count

from stdnum import iban

from tests.receivables.bank_files import camt
from tests.receivables.office import Office
from tests.samples import write_tables

FIRST_DAY = date(2026, 1, 13)
MONTHS = ["Januar", "Februar", "März", "April", "Mai", "Juni", "Juli", "August"]
HEADER = "contract_id,customer_id,name,street,postcode,city,consumer,price_sheet,capacity_kw,starts_on,meter_id"


@dataclass(frozen=True)
class Customer:
    customer_id: str
    name: str
    contract_ids: tuple[str, ...]
    has_mandate: bool = False

    @property
    def iban(self):
        account = f"DE0050010517{self.customer_id:0>10}"
        return f"DE{iban.calc_check_digits(account)}{account[4:]}"


# Their numbers are each other's days, months, house numbers and amounts, and three share a surname.
CUSTOMERS = (
    Customer("3", "Anna Muster", ("3",)),
    Customer("12", "Berta Muster", ("12",)),
    Customer("17", "Carl Muster", ("17",)),
    Customer("40", "Dora Beispiel", ("100", "2026")),
    Customer("5", "Emil Probe", ("5",), has_mandate=True),
)
OWNER = {contract_id: customer for customer in CUSTOMERS for contract_id in customer.contract_ids}


class Town:
    def __init__(self, network, api, random):
        self.network, self.api, self.random, self.office = network, api, random, Office(network)
        self.today, self.references = FIRST_DAY, count(1)
        self.unimported, self.imported, self.moved_out = [], [], set()
        self.diligence = {customer: random.choice([0, 0.4, 0.9]) for customer in CUSTOMERS}

    async def get(self, path, **query):
        reply = await self.api.get(f"/api/{path}", params=query)
        assert reply.is_success, reply.text
        return reply.json()["items"] if "next" in reply.json() and "items" in reply.json() else reply.json()

    async def post(self, path, *, unless=(), **order):
        """None if it is refused with one of these codes."""
        reply = await self.api.post(f"/api/{path}", json={name: _as_json(value) for name, value in order.items()})
        if not reply.is_success:
            assert reply.json()["problems"][0]["code"] in unless, reply.text
            return None
        await self.network.settle()
        return reply.json() if reply.content else {}

    async def found(self):
        """Some have paid too little for 2025, and some too much."""
        readings, payments, rows = [], [], [HEADER]
        for contract_id, customer in OWNER.items():
            where = "Musterweg 12,01234,Musterstadt,yes,plain,15,2020-01-01"
            rows.append(f"{contract_id},{customer.customer_id},{customer.name},{where},m-{contract_id}")
            readings += [f"m-{contract_id},2024-12-31,0,kWh", f"m-{contract_id},2025-12-31,10000,kWh"]
            payments.append(f"{contract_id},2025-12-01,{self.random.choice([900, 1500, 1700, 2600])},")
        mandates = [f"5,M-5,{OWNER['5'].iban},2020-01-01"]
        folder = write_tables(self.network.scratch / "town", readings=readings, payments=payments, mandates=mandates)
        (folder / "contracts.csv").write_text("\n".join(rows))
        await self.office.start_on(str(self.today))
        await self.network.load(folder)
        await self.network.close(demand_instalments=True)
        await self.network.settle()

    async def let_days_pass(self):
        self.today += timedelta(self.random.randint(3, 11))
        await self.office.live_until(str(self.today - timedelta(1)))

    async def customers_pay(self):
        """By what they are asked for, which may be what they have paid already."""
        for contract_id, customer in OWNER.items():
            for item in (await self.get(f"accounts/{contract_id}"))["open_items"]:
                if not customer.has_mandate and self.random.random() < self.diligence[customer]:
                    principal = Decimal(item["principal"]) or Decimal(item["fees"]) + Decimal(item["interest"])
                    amount = self.random.choice([principal] * 4 + [min(principal, Decimal("100.00"))])
                    day = max(FIRST_DAY, self.today - timedelta(self.random.randint(0, 12)))
                    self._at_the_bank(customer, day, amount, reference=self._text(contract_id, item, day))

    async def collect(self):
        collection = await self.post("collections", unless=["nothing_to_collect"])
        for debit in await self.get(f"collections/{collection['collection_id']}/debits") if collection else ():
            day, amount = date.fromisoformat(collection["collect_on"]), Decimal(debit["amount"])
            self._at_the_bank(OWNER["5"], day, amount, end_to_end_id=debit["end_to_end_id"])
            if reason := self.random.choice([None, None, None, "AM04", "AM04", "AC04"]):
                back = {"end_to_end_id": debit["end_to_end_id"], "return_reason": reason}
                self._at_the_bank(OWNER["5"], day + timedelta(2), -amount, **back)

    async def refund(self):
        receipt = await self.post("refund-files", pay_on=self.today)
        for refund in await self.get("refunds"):
            if receipt["file_id"] and refund["file_id"] == receipt["file_id"]:
                paid = {"end_to_end_id": refund["refund_id"]}
                self._at_the_bank(OWNER[refund["contract_id"]], self.today, -Decimal(refund["amount"]), **paid)

    async def import_statements(self, *, all_of_them=False):
        """Late, in any order, and some again. The clerk then asks who made the payments that wait."""
        booked = [entry for entry in self.unimported if entry["day"] <= self.today]
        chosen = [entry for entry in booked if all_of_them or self.random.random() < 0.6]
        self.unimported = [entry for entry in self.unimported if entry not in chosen]
        self.imported += chosen
        again = self.random.sample(self.imported, min(2, len(self.imported)))
        for entry in self.random.sample([*chosen, *again], len(chosen) + len(again)):
            await self.office.book(camt([entry]))
        for waiting in await self.get("payments", status="waiting"):
            if not waiting["is_return"] and (all_of_them or self.random.random() < 0.7):
                customer_id = self.payer_of(waiting).customer_id
                await self.post("payments/assign", payment_id=waiting["payment_id"], customer_id=customer_id)
        await self.network.settle()

    async def issue_a_document(self):
        """The contract that has got one, or None."""
        contract_id = self.random.choice([name for name in OWNER if name not in self.moved_out])
        issue = self.random.choice([self._charge, self._credit, self._bill_again, self._bill_again, self._move_out])
        before = await self.last_document(contract_id)
        await issue(contract_id, (await self.get("invoices", contract_id=contract_id)))
        return contract_id if await self.last_document(contract_id) != before else None

    async def last_document(self, contract_id):
        documents = [
            *await self.get("invoices", contract_id=contract_id),
            *await self.get("credit-notes", contract_id=contract_id),
        ]
        return max(documents, key=lambda document: document["number"])

    def payer_of(self, stored):
        return next(customer for customer in CUSTOMERS if customer.name == stored["payment"]["payer"])

    async def _charge(self, contract_id, _):
        lines = [{"text": "Reparatur", "price": str(self.random.choice([12, 100, 900]))}]
        await self.post("charges", contract_id=contract_id, issued_on=self.today, lines=lines)

    async def _credit(self, _, bills):
        lines = [{"text": "Kulanz", "net": "10.00"}]
        order = {"number": bills[-1]["number"], "issued_on": self.today, "lines": lines}
        await self.post("credit-notes", unless=["credit_above_rest"], **order)

    async def _bill_again(self, contract_id, bills):
        last = [bill for bill in bills if bill["kind"] == "heat"][-1]
        kwh = self.random.choice([6_000, 10_000, 13_000])
        await self.network.load(readings=[f"m-{contract_id},2025-12-31,{kwh},kWh,yes"])
        await self.post("reversals", numbers=[last["number"]], issued_on=self.today, reason="Ablesung", rebill=True)

    async def _move_out(self, contract_id, _):
        if len(self.moved_out) == 2:
            return
        self.moved_out.add(contract_id)
        last_day = self.today - timedelta(2)
        await self.network.load(readings=[f"m-{contract_id},{last_day},{self.random.choice([13_100, 18_000])},kWh"])
        contract = await self.get(f"contracts/{contract_id}")
        assert (await self.api.post("/api/contracts", json=[contract | {"ends_on": str(last_day)}])).is_success
        await self.post("single-bills", contract_id=contract_id, through=last_day, issued_on=self.today)

    def _text(self, contract_id, item, day):
        due_on = date.fromisoformat(item["due_on"])
        named = f"Rechnung {item['item']}" if item["kind"] == "bill" else f"Abschlag {due_on.month}/{due_on.year}"
        return self.random.choice([
            f"{named} Vertrag {contract_id}",
            named,
            f"Fernwärme {MONTHS[due_on.month - 1]} {due_on.year}",
            f"Heizung {day.day}.{day.month}.",
            "Wärme Musterweg 12",
            "Rate 100,00 EUR 3. Quartal",
            "",
        ])  # fmt: skip

    def _at_the_bank(self, customer, day, amount, **more):
        entry = {"day": day, "amount": amount, "name": customer.name, "iban": customer.iban}
        self.unimported.append(entry | {"bank_reference": f"B{next(self.references)}"} | more)


def _as_json(value):
    return str(value) if isinstance(value, date) else value
