"""A SEPA credit-transfer file: pain.001.001.09."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from lxml import etree
from sepaxml import SepaTransfer

from heatbill_receivables.pain008 import MAX_NAME_CHARS, MAX_TEXT_CHARS, plain, schema
from heatbill_utility.receivables import Bank

SCHEMA = "pain.001.001.09"


class Transfer(NamedTuple):
    end_to_end_id: str
    name: str
    iban: str
    amount: Decimal
    text: str


def write(file_id: str, name: str, bank: Bank, pay_on: date, transfers: Sequence[Transfer]) -> bytes:
    """One batch, checked against the XSD."""
    config = {"name": plain(name, MAX_NAME_CHARS), "IBAN": bank.iban, "currency": "EUR", "batch": True}
    document = SepaTransfer(config | ({"BIC": bank.bic} if bank.bic else {}), schema=SCHEMA, clean=False)
    for transfer in transfers:
        document.add_payment(
            {
                "name": plain(transfer.name, MAX_NAME_CHARS),
                "IBAN": transfer.iban,
                "amount": int(transfer.amount * 100),
                "execution_date": pay_on,
                "description": plain(transfer.text, MAX_TEXT_CHARS),
                "endtoend_id": transfer.end_to_end_id,
            }
        )
    tree = etree.fromstring(document.export(validate=False))
    for own_id in tree.iter("{*}MsgId", "{*}PmtInfId"):  # sepaxml's are random, and the statement will quote one
        own_id.text = file_id
    for agent in tree.iterfind(".//{*}DbtrAgt/{*}FinInstnId"):
        if len(agent) == 0:  # Banks want this where there is no BIC, though the XSD does not.
            namespace = etree.QName(agent).namespace
            other = etree.SubElement(agent, f"{{{namespace}}}Othr")
            etree.SubElement(other, f"{{{namespace}}}Id").text = "NOTPROVIDED"
    schema(SCHEMA).assertValid(tree)
    return etree.tostring(tree, xml_declaration=True, encoding="UTF-8", pretty_print=True)
