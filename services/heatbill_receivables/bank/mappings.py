"""The saved column mappings, and reading a file with them."""

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_receivables.bank.csv_layouts import BankMapping
from heatbill_receivables.bank.files import read_statements
from heatbill_receivables.bank.statements import Statement
from heatbill_receivables.repository import bank
from heatbill_receivables.tables.bank import StoredMapping
from heatbill_runtime.database import Work
from heatbill_tables.limited import read_limited

_NO_SUCH_MAPPING = Code("no_such_bank_mapping", "there is no column mapping {name:quoted} for bank files")


async def save(work: Work, mapping: BankMapping) -> None:
    await work.upsert(StoredMapping, [{"name": mapping.name, "mapping": mapping}])


async def delete(work: Work, name: str) -> None:
    if name not in await bank.mappings(work):
        raise Refusal(_NO_SUCH_MAPPING(name=name))
    await bank.delete_mapping(work, name)


async def read(work: Work, name: str, content: bytes, mapping: str | None = None) -> list[Statement]:
    """A CSV file is read by the mapping that is named, else by the one that fits most of its columns."""
    saved = await bank.mappings(work)
    if mapping and mapping not in saved:
        raise Refusal(_NO_SUCH_MAPPING(name=mapping))
    layouts = [found.as_layout() for title, found in saved.items() if mapping in (None, title)]
    layouts.sort(key=lambda layout: -len(layout.needed))
    return await read_limited(name, read_statements, name, content, layouts)
