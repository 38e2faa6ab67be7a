"""A directory of payers in memory, for matching without a database."""

from collections import defaultdict
from decimal import Decimal

from heatbill_contracts.customers import Contract
from heatbill_contracts.receivables import Payment
from heatbill_contracts.sepa import Mandate
from heatbill_receivables import clues, matching
from heatbill_receivables.matching import Known

FOREIGN_NAMES = {
    "Łucja Przykład": "LUCJA PRZYKLAD",
    "Işıl Yıldız": "ISIL YILDIZ",
    "İpek Aydın": "Ipek Aydin",
    "Søren Kjær": "SOREN KJAER",
    "Đuro Dvořák": "DURO DVORAK",
    "Ștefan Țăranu": "STEFAN TARANU",
    "Özge Weiß": "OEZGE WEISS",
}
"""As a customer writes them, and as a bank does."""


def payment(reference="", amount="100.00", paid_on="2026-02-02", **more):
    return Payment(payment_id="p", paid_on=paid_on, amount=amount, reference=reference, **more)


class Directory:
    def __init__(self):
        self.entries = defaultdict(list)

    def add(self, contract_id, name, *bills, customer_id=None, mandate=None):
        """Each bill is of 485.90. `mandate` is an id and an IBAN."""
        signed = Mandate(mandate_id=mandate[0], iban=mandate[1], signed_on="2020-01-01") if mandate else None
        contract = Contract.model_construct(contract_id=contract_id, customer_id=customer_id, mandate=signed)
        known = Known(contract_id, name, None, None, contract.customer_number)
        for key in clues.keys_of(contract):
            self.entries[key].append(known)
        for number in bills:
            self.entries[clues.invoice_key(number)].append(known._replace(item=number, amount=Decimal("485.90")))
        return self

    def match(self, *args, **fields):
        reading = clues.read(sent := payment(*args, **fields))
        return matching.match(sent, reading, {key: self.entries[key] for key in reading.keys & self.entries.keys()})

    def booked_to(self, *args, **fields):
        """The contracts, or the customer if it is for all of theirs. Empty if it waits."""
        result = self.match(*args, **fields)
        return [result.customer_id] if result.customer_id else list(result.contract_ids)
