"""A clerk's day, over a network."""

from datetime import date

from heatbill_accounting import summary
from heatbill_accounting.months import span
from heatbill_cli.closing import close_days_and_wait
from heatbill_cli.terminal import Progress
from heatbill_contracts.ledger import ADVANCE_ACCOUNTS
from heatbill_contracts.receivables import Payment
from heatbill_receivables import calendar, debits, payments, statements
from heatbill_receivables.bank.files import read_statements
from heatbill_receivables.bank.importing import book_file
from heatbill_receivables.repository import ledger as stored_ledger
from heatbill_utility import Utility
from tests.receivables.bank_files import OWN_IBAN
from tests.samples import contract, year_of

CUSTOMER_IBAN = "DE89370400440532013000"
UTILITY = Utility(
    name="Müller & Söhne Wärme", sample=True, bank={"iban": OWN_IBAN, "creditor_id": "DE98ZZZ09999999999"}
)
_NET_BAD_DEBTS = "SELECT sum(amount - vat) FROM receivables.ledger WHERE debit = 'bad_debts' AND day <= '{}'"


class Office:
    def __init__(self, network):
        self.network = network
        network.database.utility = UTILITY

    async def with_two_bills(self):
        mandates = [f"b,M-b,{CUSTOMER_IBAN},2020-01-01"]
        await self.network.load(contracts=map(contract, "ab"), readings=year_of("a") + year_of("b"), mandates=mandates)
        await self.network.close()
        return self

    async def do(self, action, *args, **options):
        async with self.network.database.work("receivables") as work:
            return await action(work, *args, **options)

    async def start_on(self, today):
        await self.do(calendar.start, date.fromisoformat(today))

    async def skip_to(self, today):
        """As if nothing had happened on the days between, which is quicker than closing them."""
        await self.network.sql(f"INSERT INTO receivables.days VALUES (DATE '{today}' - 1, true, 'closed')")

    async def live_until(self, day):
        return await close_days_and_wait(self.network.installation, date.fromisoformat(day), Progress(), live=True)

    async def pay(self, contract_id, paid_on, amount, **more):
        fields = {"payment_id": f"{contract_id} {paid_on} {amount}", "paid_on": paid_on, "amount": amount} | more
        return await self.do(payments.receive, [Payment(contract_id=contract_id, **fields)])

    async def book(self, content, **options):
        return await self.do(book_file, "statement", read_statements("statement", content), **options)

    async def collect(self, **order):
        return await self.do(debits.collect, debits.CollectionOrder(**order))

    async def statement(self, contract_id):
        return await self.do(statements.statement, contract_id)

    async def owes(self, contract_id):
        statement = await self.statement(contract_id)
        return f"{statement.principal} {statement.interest} {statement.fees}"

    async def messages(self, kind):
        mails = await self.network.mails()
        return [(mail.subject, mail.body) for mail in mails if mail.message_id.startswith(f"{kind}-")]

    async def assert_journal_agrees(self, *months):
        """At each month's end, to the cent: the ledger balances, and accounting has what it has but for the timing."""
        await self.network.settle()
        for name in months:
            first_day, last_day = span(date.fromisoformat(f"{name}-01"))
            ledger = await self.do(stored_ledger.totals, date.min, last_day)
            async with self.network.database.work("accounting") as work:
                month = await summary.of_month(work, first_day)
            roles = {role: balance - month.timing_differences[role] for role, balance in month.balances.items()}
            journal = {
                ("principal", "interest", "fees", "credit"): roles["debtors"],
                ADVANCE_ACCOUNTS: roles["advances"],
                ("sales", "bad_debts"): sum(roles[role] for role in ("revenue", "bad_debts", "vat", "advances_vat")),
                **{(role,): roles[role] for role in ("bank", "interest_income", "fee_income")},
            }
            assert journal == {accounts: sum(ledger.get(each, 0) for each in accounts) for accounts in journal}
            [(lost,)] = await self.network.sql(_NET_BAD_DEBTS.format(last_day))
            assert (roles["bad_debts"], sum(ledger.values()), month.agrees_with_ledger) == (lost or 0, 0, True)
