"""The register of instalment invoices."""

from datetime import date

from sqlmodel import Field

from heatbill_contracts.instalment_invoice import InstalmentInvoice
from heatbill_receivables.tables.base import Table
from heatbill_runtime.columns import document


class StoredInstalmentInvoice(Table, table=True):
    """Those on bills too. A row never changes."""

    __tablename__ = "instalment_invoices"

    number: str = Field(primary_key=True)
    contract_id: str = Field(index=True)
    plan_id: str
    issued_on: date
    invoice: InstalmentInvoice = document(InstalmentInvoice)
