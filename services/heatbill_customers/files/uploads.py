"""An uploaded table: all its rows are stored or none, and a receipt says what changed."""

from collections.abc import Container, Mapping
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, Field

from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import CUSTOMER, Cause, Problem, Refusal, refuse
from heatbill_customers import contracts, repository
from heatbill_customers.contracts import Revised
from heatbill_customers.files import cells, overlaying
from heatbill_customers.files.layouts import TableName
from heatbill_customers.sheet_use import sheet_problems
from heatbill_runtime.database import Work
from heatbill_tables import DecimalMark, Row
from heatbill_tables.limited import read_limited

MAX_ROWS = 20_000
MAX_LISTED = 1_000

_TOO_MANY_ROWS = Code("too_many_contract_rows", "an upload may have {max_rows:number} rows; split the file")
_NO_ROWS = Code("contract_table_is_empty", "it has no rows")
_OTHER_TABLE = Code("columns_of_other_table", "it has the columns of the table {found:table}, not of {asked:table}")


class Outcome(BaseModel):
    where: str = Field(description="Its row, or its customer if it only follows them.")
    place: Message = Field(description="`where`, with its code and parameters.")
    contract_id: str
    name: str
    changed: list[str] | None = Field(description="The fields. None for a new contract.")


class ContractReceipt(BaseModel):
    new: int
    changed: int
    unchanged: int
    contracts: list[Outcome]
    notes: list[Cause] = []


class _Content(NamedTuple):
    rows: list[Row]
    columns: Container[str]
    problems: list[Problem]
    """The rows go on adding their complaints to it."""
    notes: list[Problem]


async def import_table(work: Work, path: Path, table: TableName, decimal: DecimalMark | None) -> ContractReceipt:
    rows, columns, problems, notes = await read_limited(path.name, _read, path, table, decimal)
    await repository.lock(work)
    contract_ids = {row.values.get("contract_id", "") for row in rows}
    customer_ids = {row.values.get("customer_id", row.values.get("contract_id", "")) for row in rows}
    stored = await repository.register(work, contract_ids, customer_ids)
    sheets = await repository.price_keys(work)
    if table == "contracts":
        entries = overlaying.contracts(rows, stored, columns, sheets)
    elif table == "mandates":
        entries = overlaying.mandates(rows, stored, columns)
    else:
        entries = overlaying.parts(table, rows, stored, columns, sheets)
    given = [(row, contract) for row, contract in entries if contract]
    refuse(sorted(problems, key=Problem.by_file_and_row))
    # Another sheet may lack the row of an own price that is stored.
    refuse(
        [
            Problem(row.where, cause)
            for row, contract in given
            for cause in sheet_problems(contract, stored.contracts.get(contract.contract_id), sheets)
        ]
    )

    places = {contract.contract_id: row.where for row, contract in given}
    return _receipt(await contracts.record(work, [contract for _, contract in given], places), places, notes)


def _read(path: Path, table: TableName, decimal: DecimalMark | None) -> _Content:
    problems, notes = list[Problem](), list[Problem]()
    rows = list(islice(cells.read_rows(path, table, problems, decimal, notes), MAX_ROWS + 1))
    if (problems or notes) and (other := cells.other_table_in(path, table)):
        raise Refusal(Problem(path.name, _OTHER_TABLE(found=other, asked=table)))
    if len(rows) > MAX_ROWS:
        raise Refusal(Problem(path.name, _TOO_MANY_ROWS(max_rows=MAX_ROWS)))
    if not rows:
        raise Refusal(*problems or [Problem(path.name, _NO_ROWS())])
    return _Content(rows, cells.columns_in(path, table), problems, notes)


def _receipt(revised: Mapping[str, Revised], places: Mapping[str, str], notes: list[Problem]) -> ContractReceipt:
    in_order = [name for name in places if name in revised] + [name for name in revised if name not in places]
    new = sum(before is None for before, _ in revised.values())
    return ContractReceipt(
        new=new,
        changed=len(revised) - new,
        unchanged=len(places.keys() - revised.keys()),
        contracts=[_outcome(revised[name], places.get(name)) for name in in_order[:MAX_LISTED]],
        notes=list(map(Cause.of, notes)),
    )


def _outcome(revised: Revised, row: str | None) -> Outcome:
    before, now = revised
    where = Message.of(row or CUSTOMER(customer_id=now.customer_number))
    changed = [name for name, value in now if value != getattr(before, name)] if before else None
    return Outcome(where=where, place=where, contract_id=now.contract_id, name=now.name, changed=changed)
