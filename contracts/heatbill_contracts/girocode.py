"""What a GiroCode (EPC069-12) holds: a bank transfer, for a banking app to scan."""

from decimal import Decimal

MAX_EUR = Decimal("999999999.99")
MAX_REFERENCE_BYTES = 140


def payload(name: str, iban: str, bic: str | None, amount: Decimal | None, reference: str) -> bytes:
    """Without an amount, the payer fills it in."""
    euros = "" if amount is None else f"EUR{amount:.2f}"
    fields = ("BCD", "002", "1", "SCT", bic or "", _cut(name, 70), iban, euros, "", "")
    return "\n".join((*fields, _cut(reference, MAX_REFERENCE_BYTES))).encode()


def _cut(text: str, size_bytes: int) -> str:
    """By bytes, since the whole code may hold 331."""
    return text.encode()[:size_bytes].decode(errors="ignore")
