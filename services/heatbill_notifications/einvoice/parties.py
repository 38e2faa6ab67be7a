"""The seller, the buyer and the supplied house."""

from heatbill_contracts.customers import Address, Customer
from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_notifications import addressing
from heatbill_notifications.addressing import HOME_COUNTRY
from heatbill_notifications.document import postal_address
from heatbill_notifications.einvoice.elements import field, group
from heatbill_utility import SAMPLE_LETTERHEAD, Letterhead, Utility

_EMAIL, _LEITWEG_ID = "EM", "0204"
_OUTSIDE_ISO_3166 = {"XK": "1A"}  # Kosovo, as EN 16931 lists it

_NEEDS_LETTERHEAD = Code("einvoice_needs_letterhead", "an e-invoice needs the setting letterhead")
_NEEDS_TAX_ID = Code("einvoice_needs_tax_id", "an e-invoice needs the setting letterhead.tax_number or vat_id")


def seller(utility: Utility) -> str:
    head = utility.letterhead or (SAMPLE_LETTERHEAD if utility.sample else None)
    if head is None:
        raise Refusal(_NEEDS_LETTERHEAD())
    vat_id = head.vat_id or (SAMPLE_LETTERHEAD.vat_id if utility.sample and not head.tax_number else None)
    if not (vat_id or head.tax_number):
        raise Refusal(_NEEDS_TAX_ID())
    return group(
        "SellerTradeParty",
        field("ID", None if vat_id else head.tax_number),  # BR-CO-26 wants an identifier
        field("Name", utility.name),
        field("Description", head.register_entry),
        group(
            "DefinedTradeContact",
            field("PersonName", utility.name),
            group("TelephoneUniversalCommunication", field("CompleteNumber", head.phone)),
            group("EmailURIUniversalCommunication", field("URIID", head.email)),
        ),
        _postal(head, HOME_COUNTRY),
        _electronic(head.email, _EMAIL),
        group("SpecifiedTaxRegistration", field("ID", vat_id and vat_id.replace(" ", "").upper(), schemeID="VA")),
        group("SpecifiedTaxRegistration", field("ID", head.tax_number, schemeID="FC")),
    )


def buyer(customer: Customer, contract_id: str) -> str:
    electronic = (customer.leitweg_id, _LEITWEG_ID) if customer.leitweg_id else (customer.email, _EMAIL)
    return group(
        "BuyerTradeParty",
        field("ID", customer.customer_id or contract_id),
        field("Name", customer.name),
        _postal(customer, customer.country, addressing.care_of(customer)),
        _electronic(*electronic),
    )


def ship_to(house: Address | None, customer: Customer) -> str:
    """The supplied house. It is in Germany, unless it is the customer's own address abroad."""
    if house is None:
        return ""
    country = customer.country if house == postal_address(customer) else HOME_COUNTRY
    return group("ShipToTradeParty", _postal(house, country))


def _postal(party: Customer | Letterhead | Address, country: str, care_of: str | None = None) -> str:
    return group(
        "PostalTradeAddress",
        field("PostcodeCode", party.postcode),
        field("LineOne", party.street),
        field("LineTwo", care_of),
        field("CityName", party.city),
        field("CountryID", _OUTSIDE_ISO_3166.get(country, country)),
    )


def _electronic(address: str | None, scheme: str) -> str:
    return group("URIUniversalCommunication", field("URIID", address, schemeID=scheme))
