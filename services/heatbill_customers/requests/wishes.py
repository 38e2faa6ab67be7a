"""What can be asked for."""

from typing import Annotated, Literal

from pydantic import Field

from heatbill_contracts.parties import Country
from heatbill_contracts.values import Id, Input, PositiveAmount, Text

Kind = Literal["instalment", "address"]
State = Literal["open", "granted", "declined", "replaced", "lapsed"]
"""`replaced`: by a newer request of its kind. `lapsed`: it was open when the contract changed hands."""


class InstalmentWish(Input):
    kind: Literal["instalment"] = "instalment"
    amount: PositiveAmount = Field(description="With VAT.")
    note: Text | None = None


class AddressWish(Input):
    """The customer's postal address. The supplied houses stay where they are."""

    kind: Literal["address"] = "address"
    care_of: Text | None = None
    street: Text
    postcode: Id
    city: Text
    country: Country = "DE"
    note: Text | None = None

    @property
    def address(self) -> dict[str, str | None]:
        """As a customer's fields."""
        return self.model_dump(exclude={"kind", "note"})


Wish = Annotated[InstalmentWish | AddressWish, Field(discriminator="kind")]
