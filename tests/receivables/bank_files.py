"""Small invented bank files.

An entry is a dict with `day` (a date or ISO text) and `amount` (signed; positive came in), and any of: reference,
name, iban, end_to_end_id, mandate_id, bank_reference, return_reason, charges, batch_id, reversal, pending (camt only)
and transactions (a list of such dicts without a day; the entry's amount is then their sum unless it is given).
A returned debit has its original, negative amount, and the account is debited with `charges` on top.
"""

import io
import zipfile
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

OWN_IBAN = "DE02120300000000202051"
_KINDS = {
    "052": ("BkToCstmrAcctRpt", "Rpt"),
    "053": ("BkToCstmrStmt", "Stmt"),
    "054": ("BkToCstmrDbtCdtNtfctn", "Ntfctn"),
}
_TEXT_KEYS = {"AC01": "901", "AC04": "902", "AC06": "903", "AM04": "906", "MD01": "909", "MD06": "912", "MS03": "914"}


def camt(entries, iban=OWN_IBAN, kind="053", version="08", currency="EUR", opening="1000.00", closing=None) -> bytes:
    def money(amount):
        return f'<Amt Ccy="{currency}">{abs(Decimal(amount)):.2f}</Amt>'

    def signed(amount):
        return money(amount) + _tag("CdtDbtInd", "DBIT" if Decimal(amount) < 0 else "CRDT")

    def detail(each):
        is_return = bool(each.get("return_reason") or each.get("reversal"))
        role = "Dbtr" if (_booked(each) > 0) != is_return else "Cdtr"
        name = _text("Nm", each.get("name"))
        charges = money(each["charges"]) if each.get("charges") else ""
        return _tag(
            "TxDtls",
            _tag(
                "Refs",
                _text("AcctSvcrRef", each.get("bank_reference")),
                _text("EndToEndId", each.get("end_to_end_id") or "NOTPROVIDED"),
                _text("MndtId", each.get("mandate_id")),
            ),
            signed(_booked(each)) if version == "08" else "",
            _tag("AmtDtls", _tag("InstdAmt", money(each["amount"])), _tag("TxAmt", money(_booked(each)))),
            _tag("Chrgs", _tag("Rcrd", charges) if version == "08" else charges),
            _tag(
                "RltdPties",
                _tag(role, _tag("Pty", name) if version == "08" else name),
                _tag(f"{role}Acct/Id", _text("IBAN", each.get("iban"))),
            ),
            _tag("RmtInf", _text("Ustrd", each.get("reference"))),
            _tag("RtrInf/Rsn", _text("Cd", each.get("return_reason"))),
        )

    def entry(each):
        unitemised = each.get("batch_id") and not each.get("end_to_end_id")
        details = each.get("transactions", [] if unitemised else [each])
        return _tag(
            "Ntry",
            signed(_booked(each)),
            _tag("RvslInd", "true" if each.get("reversal") else ""),
            _tag("Sts/Cd" if version == "08" else "Sts", "PDNG" if each.get("pending") else "BOOK"),
            _tag("BookgDt/Dt", str(each["day"])),
            _text("AcctSvcrRef", each.get("bank_reference")),
            _tag("NtryDtls", _tag("Btch", _text("PmtInfId", each.get("batch_id"))), *map(detail, details)),
            "" if details else _text("AddtlNtryInf", each.get("reference")),
        )

    def balance(code, amount):
        return "" if kind == "054" else _tag("Bal", _tag("Tp/CdOrPrtry/Cd", code), signed(amount))

    body = _tag(
        "/".join(_KINDS[kind]),
        _tag("Acct", _tag("Id/IBAN", iban), _tag("Ccy", currency)),
        balance("OPBD", opening),
        balance("CLBD", _closing(entries, opening, closing)),
        *map(entry, entries),
    )
    namespace = f"urn:iso:std:iso:20022:tech:xsd:camt.{kind}.001.{version}"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{namespace}">\n{body}</Document>\n'.encode()


def mt940(entries, account=OWN_IBAN, currency="EUR", opening="1000.00", closing=None, encoding="cp1252") -> bytes:
    """MT940 cannot itemise: an entry with transactions is written as their sum."""

    def balance(amount):
        return f"{'D' if Decimal(amount) < 0 else 'C'}250101{currency}{_comma(amount)}"

    entries = [each for each in entries if not each.get("pending")]
    lines = [":20:STARTUMS", f":25:{account}", ":28C:1/1", f":60F:{balance(opening)}"]
    for each in entries:
        day, amount = date.fromisoformat(str(each["day"])), _booked(each)
        mark = ("RC" if amount < 0 else "RD") if each.get("reversal") else ("D" if amount < 0 else "C")
        reference = f"//{each['bank_reference']}" if each.get("bank_reference") else ""
        lines.append(f":61:{day:%y%m%d%m%d}{mark}{_comma(amount)}NTRFNONREF{reference}")
        lines += _cut(":86:" + _details(each, amount), 65)
    lines += [f":62F:{balance(_closing(entries, opening, closing))}", "-", ""]
    return "\r\n".join(lines).encode(encoding)


def zipped(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _details(each, amount):
    reason = each.get("return_reason")
    keywords = {
        "EREF": each.get("end_to_end_id"),
        "KREF": each.get("batch_id"),
        "MREF": each.get("mandate_id"),
        "OAMT": _comma(each["amount"]) if reason else None,
        "SVWZ": each.get("reference"),
    }
    purpose = [piece for key, text in keywords.items() if text for piece in _cut(f"{key}+{text}", 27)]
    subfields = dict(zip([*range(20, 30), *range(60, 64)], purpose, strict=False))
    subfields |= dict(zip([32, 33], _cut(each.get("name") or "", 27), strict=False))
    subfields |= {31: each.get("iban"), 34: _TEXT_KEYS[reason] if reason else None}
    code = ("109" if amount < 0 else "159") if reason else ("116" if amount < 0 else "166")
    return code + "?109310" + "".join(f"?{key}{text}" for key, text in sorted(subfields.items()) if text)


def _booked(each):
    if "amount" not in each:
        return sum(map(_booked, each["transactions"]))
    return Decimal(each["amount"]) - Decimal(each.get("charges") or 0)


def _closing(entries, opening, closing):
    moved = sum(_booked(each) for each in entries if not each.get("pending"))
    return Decimal(opening) + moved if closing is None else closing


def _tag(path, *parts):
    """Nested elements, or nothing if there is no content."""
    content = "".join(parts)
    for name in reversed(path.split("/")) if content else ():
        content = f"<{name}>{content}</{name}>\n"
    return content


def _text(name, text):
    return _tag(name, escape(text or ""))


def _comma(amount):
    return f"{abs(Decimal(amount)):.2f}".replace(".", ",")


def _cut(text, width):
    return [text[start : start + width] for start in range(0, len(text), width)]
