"""What a customer needs for a bank transfer, with its GiroCode (EPC069-12)."""

from decimal import Decimal
from io import BytesIO

from heatbill_contracts import girocode
from heatbill_notifications.pdf.qr_mask import qr_code
from heatbill_utility import Bank, Utility


def transfer(utility: Utility, amount: Decimal | None, reference: str) -> dict[str, object]:
    """Without an amount, the payer fills it in."""
    possible = amount is None or 0 < amount <= girocode.MAX_EUR
    code = _svg(payload(utility.name, utility.bank, amount, reference)) if utility.bank and possible else None
    return {"amount": amount, "reference": reference, "girocode": code}


def payload(name: str, bank: Bank, amount: Decimal | None, reference: str) -> bytes:
    return girocode.payload(name, bank.iban, bank.bic, amount, reference)


def spaced(iban: str) -> str:
    return " ".join(iban[start : start + 4] for start in range(0, len(iban), 4))


def _svg(content: bytes) -> str:
    drawing = BytesIO()
    qr_code(content).save(drawing, kind="svg", light="white", xmldecl=False, nl=False)
    return drawing.getvalue().decode()
