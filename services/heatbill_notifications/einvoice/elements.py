"""The elements of a Cross Industry Invoice. One without content is left out, as the standard allows no empty ones."""

import re
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def group(name: str, *children: str) -> str:
    content = "".join(children)
    return content and f"<ram:{name}>{content}</ram:{name}>"


def field(name: str, value: str | Decimal | None, **codes: str) -> str:
    if value is None:
        return ""
    text = escape(_NOT_IN_XML.sub("\ufffd", value)) if isinstance(value, str) else f"{value or abs(value):f}"
    attributes = "".join(f' {key}="{code}"' for key, code in codes.items()) if codes else ""
    return f"<ram:{name}{attributes}>{text}</ram:{name}>"


def day(name: str, value: date | None, prefix: str = "udt") -> str:
    if value is None:
        return ""
    return group(name, f'<{prefix}:DateTimeString format="102">{value:%Y%m%d}</{prefix}:DateTimeString>')


def period(first_day: date, last_day: date) -> str:
    return group("BillingSpecifiedPeriod", day("StartDateTime", first_day), day("EndDateTime", last_day))


def tax(percent: Decimal, net: Decimal | None = None, vat: Decimal | None = None) -> str:
    return group(
        "ApplicableTradeTax",
        field("CalculatedAmount", vat),
        field("TypeCode", "VAT"),
        field("BasisAmount", net),
        field("CategoryCode", "S" if percent else "Z"),
        field("RateApplicablePercent", percent),
    )
