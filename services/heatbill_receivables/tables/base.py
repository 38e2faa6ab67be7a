from sqlalchemy import MetaData

from heatbill_runtime.tables import TableModel

SCHEMA = "receivables"


class Table(TableModel):
    metadata = MetaData(schema=SCHEMA)
