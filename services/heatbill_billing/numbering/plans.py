"""The numbers of the instalment invoices on bills. Whoever takes one holds the lock `issuing`."""

from sqlmodel import Field

from heatbill_billing.tables import Table
from heatbill_pricing import instalment_invoices
from heatbill_runtime.database import Work


class PlanCounter(Table, table=True):
    __tablename__ = "plan_numbers"

    year: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    last_number: int = 0

    @property
    def upcoming(self) -> str:
        return instalment_invoices.number("AJ", self.year, self.last_number + 1)


async def counter_of(work: Work, year: int) -> PlanCounter:
    """A row and not a sequence, so that a transaction that fails gives its numbers back."""
    counter = await work.session.get(PlanCounter, year) or PlanCounter(year=year)
    work.session.add(counter)
    return counter
