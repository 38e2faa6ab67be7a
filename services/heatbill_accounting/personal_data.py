"""Where accounting keeps a person's data. The journal knows only numbers, so no erasure changes it."""

from heatbill_accounting.tables import SCHEMA
from heatbill_runtime.personal_data import PersonalData, Records, of_contract

PERSONAL_DATA = PersonalData(SCHEMA, Records("journal", of_contract("day")), Records("debtors", of_contract()))
