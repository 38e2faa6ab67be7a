from sqlalchemy import MetaData
from sqlmodel import SQLModel

SCHEMA = "receivables"


class Table(SQLModel):
    metadata = MetaData(schema=SCHEMA)
