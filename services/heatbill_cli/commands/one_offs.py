"""The `invoices` commands for one-off invoices, lines on the next bill, and credit notes."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from uuid import UUID, uuid4

import typer

from heatbill_cli.commands.options import AsJson, ContractId, Data, day, number
from heatbill_cli.commands.session import in_transaction, on_installation
from heatbill_cli.document_view import print_document
from heatbill_cli.terminal import print_done, print_json, print_list, print_table, say
from heatbill_contracts.problems import Refusal, checked

if TYPE_CHECKING:
    from heatbill_billing.orders import Order

app = typer.Typer()
Texts = Annotated[
    list[str], typer.Option("--text", metavar="TEXT", help="What the customer reads. Once for each line.")
]
IssuedOn = Annotated[date, day(help="The document's date.")]
OrderId = Annotated[UUID | None, typer.Option(help="For scripts: given again with the same id, it takes effect once.")]


@app.command()
def charge(
    contract: ContractId,
    texts: Texts,
    prices: Annotated[list[Decimal], number("--net", help="The line's net price in EUR, for one unit.")],
    issued_on: IssuedOn,
    quantities: Annotated[list[Decimal] | None, number("--quantity", help="Default: 1.")] = None,
    units: Annotated[list[str] | None, typer.Option("--unit", help="each (the default), h or m.")] = None,
    rates: Annotated[list[Decimal] | None, number("--vat", help="In percent. Default: the rate on heat.")] = None,
    supplied_on: Annotated[date | None, day(help="When the work was done. Default: the invoice's date.")] = None,
    next_bill: Annotated[bool, typer.Option("--next-bill", help="Put the lines on the next heat bill.")] = False,
    order_id: OrderId = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Issue a one-off invoice with free lines, such as for a repair."""
    from heatbill_billing.order_forms import ChargeOrder

    lines = _lines(
        texts,
        price=("--net", prices),
        quantity=("--quantity", quantities),
        unit=("--unit", units),
        vat_percent=("--vat", rates),
    )
    given = {"contract_id": contract, "lines": lines, "supplied_on": supplied_on, "on_next_bill": next_bill}
    _give(checked(ChargeOrder, **given, issued_on=issued_on, order_id=order_id or uuid4()), data, as_json=as_json)


@app.command()
def credit(
    bill: Annotated[str, typer.Argument(metavar="NUMBER", help="The bill's number.")],
    texts: Texts,
    nets: Annotated[list[Decimal], number("--net", help="What the line takes back, net in EUR.")],
    issued_on: IssuedOn,
    rates: Annotated[
        list[Decimal] | None, number("--vat", help="One of the bill's rates. Default: all, in proportion.")
    ] = None,
    order_id: OrderId = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Take back part of a bill with a credit note, such as for goodwill."""
    from heatbill_billing.order_forms import CreditOrder

    lines = _lines(texts, net=("--net", nets), vat_percent=("--vat", rates))
    order = checked(CreditOrder, number=bill, lines=lines, issued_on=issued_on, order_id=order_id or uuid4())
    _give(order, data, as_json=as_json)


@app.command()
def waiting(
    contract: Annotated[str | None, typer.Argument(metavar="CONTRACT", help="Default: all.")] = None,
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """The lines that wait for a next bill."""
    from heatbill_billing import waiting_lines

    found = in_transaction(data, "billing", lambda work: waiting_lines.list_all(work, contract))
    if as_json:
        return print_json({"waiting_lines": found})
    rows = (
        (row.line_id, row.contract_id, row.not_before, row.line.label, f"{row.line.net:,}", row.line.vat_percent)
        for row in found
    )
    headings = ("Line", "Contract", "From", "Text", ">Net EUR", ">VAT %")
    return print_table(headings, rows) if found else say("No line waits for a bill.")


@app.command("remove-line")
def remove_line(
    line: Annotated[str, typer.Argument(help="Its id, from `invoices waiting`.")],
    data: Data = None,
    as_json: AsJson = False,
) -> None:
    """Remove a line that waits for the next bill."""
    from heatbill_billing import waiting_lines

    in_transaction(data, "billing", lambda work: waiting_lines.remove(work, line))
    print_done("The line is removed.", as_json=as_json)


def _lines(texts: Sequence[str], **options: tuple[str, Sequence[object] | None]) -> list[dict[str, Any]]:
    """`options` are by field, each with its flag and its values. One that is used is given for every line."""
    lines: list[dict[str, Any]] = [{"text": text} for text in texts]
    for name, (flag, values) in options.items():
        if not values:
            continue
        if len(values) != len(lines):
            raise Refusal(f"give {flag} once for each --text: there are {len(values)} and {len(lines)}")
        for line, value in zip(lines, values, strict=True):
            line[name] = value
    return lines


def _give(order: "Order", data: Path | None, *, as_json: bool) -> None:
    from heatbill_cli.single_bills import give_order

    outcome, document = on_installation(data, lambda installation: give_order(installation, order))
    if as_json:
        return print_json(outcome.model_dump() | dict(document or {}))
    if document:
        print_document(document)
    else:
        say(f"The lines wait for the next bill of contract {outcome.contract_id}.")
    return print_list("Warnings", outcome.warnings, "with --json")
