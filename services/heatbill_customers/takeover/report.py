"""What was made of a list, to check against the old books."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field

from heatbill_contracts.customers import Contract
from heatbill_contracts.list_columns import ColumnUse
from heatbill_contracts.messages import Message
from heatbill_contracts.problems import Cause
from heatbill_contracts.values import ZERO, Money, Number
from heatbill_customers.files.uploads import MAX_LISTED
from heatbill_customers.takeover.entry import Entry, Past
from heatbill_customers.takeover.mandates import IncompleteMandate
from heatbill_customers.takeover.reading import ReadList

Outcome = Literal["new", "changed", "unchanged"]


class UnderstoodColumn(BaseModel):
    letter: str
    title: str
    examples: list[str]
    use: ColumnUse
    remark: Message | None
    question: Message | None = Field(description="Nothing is stored until `column` answers it.")


class SkippedRow(BaseModel):
    row: int
    text: str


class ListedContract(BaseModel):
    outcome: Outcome
    contract: Contract
    past: Past


class Totals(BaseModel):
    customers: int
    contracts: int
    meters: int
    readings: int
    mandates: int
    capacity_kw: Number
    instalments: Money = Field(description="One of each contract.")
    instalments_paid: dict[int, Money] = Field(description="By year.")
    heat_used_kwh: dict[int, int] = Field(description="By year.")
    owed: Money
    credit: Money
    quantities: dict[str, Number]


class Report(BaseModel):
    new: int
    changed: int
    unchanged: int
    totals: Totals
    columns: list[UnderstoodColumn]
    unused_columns: list[str] = Field(description="Their headers, or else their letters.")
    incomplete_mandates: list[IncompleteMandate]
    skipped_rows: list[SkippedRow] = Field(description="Sums, subheadings and remarks.")
    contracts: list[ListedContract] = Field(description=f"The first {MAX_LISTED}.")
    quantity_names: list[str] = Field(description="Those that the sheet asks about.")
    worksheet: str | None
    worksheets: list[str] = Field(description="Those that hold a list.")
    warnings: list[Cause] = Field(description=f"Worth a look, and no reason to refuse. The first {MAX_LISTED}.")
    problems: list[Cause] = Field(description="Only a preview has any.")


def report_on(
    read: ReadList, outcomes: Mapping[str, Outcome], quantity_names: Iterable[str], debited: Container[str]
) -> Report:
    """`debited` are the contracts that have a mandate already."""
    counts, entries = Counter(outcomes.values()), list(read.entries.values())
    return Report(
        new=counts["new"],
        changed=counts["changed"],
        unchanged=counts["unchanged"],
        totals=_totals(entries),
        columns=[UnderstoodColumn.model_validate(column, from_attributes=True) for column in read.columns],
        unused_columns=[column.title or column.letter for column in read.columns.of("unused")],
        incomplete_mandates=[
            IncompleteMandate.of(entry.contract, entry.incomplete_mandate)
            for entry in entries
            if entry.incomplete_mandate and entry.contract.contract_id not in debited
        ],
        skipped_rows=[
            SkippedRow(row=line.number, text=" · ".join(line.texts)[:200]) for line in read.skipped[:MAX_LISTED]
        ],
        contracts=[
            ListedContract(outcome=outcomes[entry.contract.contract_id], contract=entry.contract, past=entry.past)
            for entry in entries[:MAX_LISTED]
        ],
        quantity_names=sorted(quantity_names),
        worksheet=read.wide.worksheet,
        worksheets=read.wide.worksheets,
        warnings=list(map(Cause.of, read.warnings[:MAX_LISTED])),
        problems=list(map(Cause.of, read.problems[:MAX_LISTED])),
    )


def _totals(entries: Sequence[Entry]) -> Totals:
    contracts, pasts = [entry.contract for entry in entries], [entry.past for entry in entries]
    balances = [past.balance for past in pasts if past.balance]
    return Totals(
        customers=len({contract.customer_number for contract in contracts}),
        contracts=len(contracts),
        meters=len({meter.meter_id for contract in contracts for meter in contract.meters}),
        readings=sum(len(past.readings) for past in pasts),
        mandates=sum(contract.mandate is not None for contract in contracts),
        capacity_kw=sum(contract.capacity_kw for contract in contracts),
        instalments=sum((contract.instalment or ZERO for contract in contracts), ZERO),
        instalments_paid=_added((paid.year, paid.amount) for past in pasts for paid in past.instalments_paid),
        heat_used_kwh=_added((heat.year, heat.kwh) for past in pasts for heat in past.heat_used),
        owed=sum((balance for balance in balances if balance > 0), ZERO),
        credit=sum((-balance for balance in balances if balance < 0), ZERO),
        quantities=_added((given.name, given.value) for contract in contracts for given in contract.quantities),
    )


def _added(figures: Iterable[tuple[object, Decimal | int]]) -> dict[object, Decimal | int]:
    sums: dict[object, Decimal | int] = {}
    for key, figure in figures:
        sums[key] = sums.get(key, 0) + figure
    return dict(sorted(sums.items(), key=str))
