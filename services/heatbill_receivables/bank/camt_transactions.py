"""The payments within one camt entry. They are itemised only if they add up to it."""

from dataclasses import replace
from decimal import Decimal

from heatbill_receivables.bank import values
from heatbill_receivables.bank.statements import Transaction
from heatbill_receivables.bank.xml_tree import Money, Node

_BOOKED = ("Amt", "AmtDtls/TxAmt/Amt")
_INSTRUCTED = "AmtDtls/InstdAmt/Amt"
_RETURN_FAMILIES = {"UPDD", "PRDD", "RRTN"}


def transactions_of(entry: Node, total: Money, account: str) -> tuple[Transaction, ...]:
    details = entry.all("NtryDtls/TxDtls")
    whole = Transaction(
        amount=total.amount,
        reference=entry.text("AddtlNtryInf"),
        bank_reference=values.identifier(entry.text("AcctSvcrRef")),
        is_return=_is_return(entry),
        return_reason=_reason(entry),
        is_reversal=_is_reversed(entry) and not any(map(_came_back, [entry, *details])),
    )
    returns = [whole.is_return or _is_return(detail) for detail in details]
    amounts = None
    if len(details) > 1:
        amounts = _batch_amounts(entry, details, returns, total)
    elif details and entry.text("NtryDtls/Btch/NbOfTxs").lstrip("0") in {"", "1"}:
        amount = _single_amount(entry, details[0], returns[0], total)
        amounts = None if amount is None else [amount]
    if amounts is None:
        return (replace(whole, is_return=whole.is_return or any(returns)),)
    # The entry's own text and reference would make the payments of a batch look alike.
    shared = whole if len(details) == 1 else replace(whole, reference="", bank_reference=None)
    return tuple(
        _described(detail, replace(shared, amount=amount, is_return=is_return), account)
        for detail, amount, is_return in zip(details, amounts, returns, strict=True)
    )


def _single_amount(entry: Node, detail: Node, is_return: bool, total: Money) -> Decimal | None:
    """None if the entry and its only transaction disagree."""
    booked = _amount(detail, total, *_BOOKED)
    if not is_return or total.amount >= 0:
        return total.amount if booked in (None, total.amount) else None
    charges = _charges(detail, total) or _charges(entry, total)
    original = _amount(detail, total, _INSTRUCTED) or _amount(entry, total, _INSTRUCTED)
    if original is None:
        original = total.amount + charges if booked in (None, total.amount) else booked
    return original if original and values.differs_by_charges(total.amount, original, charges) else None


def _batch_amounts(entry: Node, details: list[Node], returns: list[bool], total: Money) -> list[Decimal] | None:
    """None unless they add up to the entry, apart from the charges that the file gives for returned debits."""
    stated, originals, charges = [], [], []
    for detail, is_return in zip(details, returns, strict=True):
        amount = _amount(detail, total, *_BOOKED, _INSTRUCTED)
        if amount is None:
            return None
        original = amount
        if is_return and amount < 0:
            charges.append(_charges(detail, total))
            original = _amount(detail, total, _INSTRUCTED) or amount + charges[-1]
            if not values.differs_by_charges(amount, original, charges[-1]):
                return None
        stated.append(amount)
        originals.append(original)
    if sum(stated) == total.amount:
        return originals
    # Banks differ in whether a transaction's amount includes the charges, and in where they list them.
    allowed = {sum(charges, Decimal(0)), _charges(entry, total)} if charges else set()
    return next((amounts for amounts in (stated, originals) if sum(amounts) - total.amount in allowed), None)


def _amount(node: Node, total: Money, *paths: str) -> Decimal | None:
    """The first of these amounts that is in the entry's currency, with its sign."""
    for path in paths:
        money = node.money(path)
        if money and money.currency == total.currency:
            return money.amount * node.sign(default=-1 if total.amount < 0 else 1)
    return None


def _charges(node: Node, total: Money) -> Decimal:
    """What the banks added to a returned debit: charges and interest, unless they are booked separately."""
    records = node.all("Chrgs/Rcrd", "Intrst/Rcrd") or node.all("Chrgs", "Intrst")
    included = (record for record in records if record.text("ChrgInclInd") not in {"false", "0"})
    amounts = (record.money("Amt", "TtlChrgsAndTaxAmt") for record in included)
    return sum((money.amount for money in amounts if money and money.currency == total.currency), Decimal(0))


def _german_code(node: Node) -> tuple[str, str]:
    """The business transaction code and the text key extension, from "NRTI+109+9002+901"."""
    parts = [*node.text("BkTxCd/Prtry/Cd").split("+"), "", "", ""]
    return parts[1], parts[3]


def _is_return(node: Node) -> bool:
    return _is_reversed(node) or _came_back(node)


def _is_reversed(node: Node) -> bool:
    """Some banks mark a returned debit so too."""
    return node.text("RvslInd") in {"true", "1"}


def _came_back(node: Node) -> bool:
    return (
        bool(node.all("RtrInf/*"))
        or node.text("BkTxCd/Domn/Fmly/SubFmlyCd") in _RETURN_FAMILIES
        or _german_code(node)[0] in values.RETURN_CODES
    )


def _reason(node: Node) -> str | None:
    code, text_key = _german_code(node)
    by_key = values.return_reason(text_key) if code in values.RETURN_CODES else None
    return values.return_reason(node.text("RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry")) or by_key


def _described(detail: Node, known: Transaction, account: str) -> Transaction:
    # A return keeps the roles of the payment that it undoes, though some banks swap them.
    party, other = ("Dbtr", "Cdtr") if (known.amount > 0) != known.is_return else ("Cdtr", "Dbtr")
    if known.is_return and values.iban(detail.text(f"RltdPties/{party}Acct/Id/IBAN")) == account:
        party = other
    remittance = detail.texts(
        "RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref", "RmtInf/Strd/RfrdDocInf/Nb", "RmtInf/Strd/AddtlRmtInf"
    )
    return replace(
        known,
        reference=" ".join(remittance) or detail.text("AddtlTxInf") or known.reference,
        name=detail.text(f"RltdPties/{party}/Nm", f"RltdPties/{party}/Pty/Nm") or None,
        iban=values.iban(detail.text(f"RltdPties/{party}Acct/Id/IBAN")),
        end_to_end_id=values.identifier(detail.text("Refs/EndToEndId")),
        mandate_id=values.identifier(detail.text("Refs/MndtId")),
        bank_reference=values.identifier(detail.text("Refs/AcctSvcrRef")) or known.bank_reference,
        return_reason=_reason(detail) or known.return_reason,
    )
