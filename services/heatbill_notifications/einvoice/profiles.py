"""Which standard a customer's e-invoice follows."""

from typing import NamedTuple

from heatbill_contracts.customers import Customer


class Profile(NamedTuple):
    guideline: str
    process: str | None
    file_name: str
    level: str
    version: str


ZUGFERD = Profile("urn:cen.eu:en16931:2017", None, "factur-x.xml", "EN 16931", "1.0")
XRECHNUNG = Profile(
    "urn:cen.eu:en16931:2017#compliant#urn:xeinkauf.de:kosit:xrechnung_3.0",
    "urn:fdc:peppol.eu:2017:poacc:billing:01:1.0",
    "xrechnung.xml",
    "XRECHNUNG",
    "3.0",
)


def profile_for(customer: Customer) -> Profile:
    return XRECHNUNG if customer.leitweg_id else ZUGFERD
