"""Where tariffs keeps a person's data."""

from heatbill_runtime.personal_data import PersonalData, Records, of_contract, within
from heatbill_tariffs.tables import SCHEMA

PERSONAL_DATA = PersonalData(
    SCHEMA,
    Records(
        "quotes",
        of_contract("CAST(CAST(event AS json) ->> 'issued_on' AS date)", within("event", "customer")),
        documents=["acceptance", "event"],
        hidden=["acceptance"],
    ),
)
