"""Cells whose formula gave no value. They are texts that begin with #, as a spreadsheet shows them."""

import re

from heatbill_contracts.messages import Code

_WITHOUT_VALUE = "#NO_VALUE:"
_ERROR = re.compile(r"#(NV|N/A|[A-Z/0]+[!?])")

_FORMULA_FAILED = Code("formula_failed", "{cell:quoted} is the error of a formula")
_FORMULA_WITHOUT_VALUE = Code(
    "formula_without_value", "cell {address} has a formula but no value; open the file in a spreadsheet and save it"
)


def without_value(address: str) -> str:
    """The cell of a formula that was never calculated, as programs other than spreadsheets write it."""
    return _WITHOUT_VALUE + address


def lacks_value(cell: object) -> bool:
    return isinstance(cell, str) and cell.startswith(_WITHOUT_VALUE)


def check_calculated(cell: object) -> None:
    if lacks_value(cell):
        raise ValueError(_FORMULA_WITHOUT_VALUE(address=str(cell).removeprefix(_WITHOUT_VALUE)))


def check_no_error(text: str) -> None:
    """Among numbers an error is unreadable anyway. As text, #NV would become a name or a meter's number."""
    if _ERROR.fullmatch(text):
        raise ValueError(_FORMULA_FAILED(cell=text))
