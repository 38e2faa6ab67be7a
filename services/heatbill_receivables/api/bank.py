"""Bank files, and the column mappings for CSV downloads."""

from fastapi import APIRouter, Request

from heatbill_contracts.values import Name, Text
from heatbill_receivables.api.accounts import Transaction
from heatbill_receivables.bank import importing, mappings
from heatbill_receivables.bank.csv_layouts import BankMapping
from heatbill_receivables.bank.files import read_example
from heatbill_receivables.repository import bank
from heatbill_runtime.web.routes import FILE_BODY, Window
from heatbill_tables.limited import read_limited

router = APIRouter()


@router.post("/bank-files", openapi_extra=FILE_BODY)
async def book_bank_file(
    request: Request,
    work: Transaction,
    name: Text = "the file",
    check_balances: bool = True,
    mapping: Name | None = None,
) -> importing.BankReceipt:
    """The body is a camt, MT940 or CSV file, or a ZIP of them. `mapping` chooses among saved ones that fit alike."""
    statements = await mappings.read(work, name, await request.body(), mapping)
    return await importing.book_file(work, name, statements, check_balances=check_balances)


@router.post("/bank-files/columns", openapi_extra=FILE_BODY)
async def read_bank_columns(request: Request, name: Text = "the file") -> dict[str, str]:
    """The titles of a CSV file's columns, each with its first value. Nothing is stored."""
    return await read_limited(name, read_example, name, await request.body())


@router.get("/bank-mappings")
async def list_bank_mappings(work: Transaction, window: Window) -> list[BankMapping]:
    return list((await bank.mappings(work)).values())[window]


@router.post("/bank-mappings", status_code=204)
async def save_bank_mapping(mapping: BankMapping, work: Transaction) -> None:
    """From now on, a file with these columns is read by it. It replaces one of the same name."""
    await mappings.save(work, mapping)


@router.delete("/bank-mappings/{name}", status_code=204)
async def delete_bank_mapping(name: Name, work: Transaction) -> None:
    await mappings.delete(work, name)
