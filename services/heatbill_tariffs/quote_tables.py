from sqlmodel import Field

from heatbill_contracts import QuoteAccepted
from heatbill_contracts.quotes import Acceptance
from heatbill_runtime.columns import document
from heatbill_tariffs.tables import Table


class AcceptedQuote(Table, table=True):
    __tablename__ = "quotes"

    quote_id: str = Field(primary_key=True)
    contract_id: str = Field(index=True)
    acceptance: Acceptance = document(Acceptance)
    event: QuoteAccepted = document(QuoteAccepted)


class UsedOption(Table, table=True):
    """Its key is why no option is credited twice."""

    __tablename__ = "used_options"

    option_id: str = Field(primary_key=True)
    quote_id: str
