"""Where a service keeps a person's data. One declaration for each table serves the export and the erasure."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from pydantic_core import to_json

from heatbill_contracts.messages import Code
from heatbill_contracts.privacy import ErasureDecided, NamedSubject, Stage, Subject
from heatbill_contracts.problems import Refusal
from heatbill_runtime.blanking import blanked
from heatbill_runtime.database import Work
from heatbill_runtime.service import Subscription

MAX_EXPORTED_ROWS = 500_000

_TOO_MANY_ROWS = Code("personal_data_too_large", "this customer has more than {limit:number} records of one kind")
_FILE_ERASED = Code("file_erased", "this file is gone, since it named a customer who has been erased")

_WITH_TENURES = """
    WITH tenures (held_id, since, until) AS (
        SELECT contract_id, coalesce(since, '-infinity'), coalesce(until, 'infinity')
        FROM json_to_recordset(CAST(:tenures AS json)) AS given (contract_id text, since date, until date)
    )
"""
OF_CUSTOMER = "customer_id = ANY (:customer_ids)"

Export = dict[str, list[dict[str, Any]]]
"""Rows, by table."""


def of_contract(day: str | None = None, addressee: str | None = None) -> str:
    """The SQL that picks a person's rows by `contract_id`. `day` is a row's own, and `addressee` its customer as JSON.

    Of a contract that has passed on, the old holder has what is addressed to them, else what is dated in their time.
    """
    fits = [f"{day} >= since"] if day else []
    if addressee:
        number = f"{addressee} ->> 'customer_id'"
        fits.append(f"(until = 'infinity' OR coalesce({number}, contract_id) = ANY (:customer_ids))")
        fits.append(f"({is_named(addressee)} OR nullif({number}, contract_id) = ANY (:customer_ids))")
    else:
        fits.append(f"{day} <= until" if day else "until = 'infinity'")
    tenure = f"SELECT FROM tenures WHERE held_id = contract_id AND {' AND '.join(fits)}"
    return f"contract_id = ANY (:contract_ids) AND EXISTS ({tenure})"


def is_named(customer: str) -> str:
    """Keeps another person out of an export. An erasure knows no names, and takes earlier holders along."""
    return f"coalesce({customer} ->> 'name' = ANY (CAST(:names AS text[])), true)"


def within(column: str, key: str) -> str:
    """The SQL for an object inside a column of JSON."""
    return f"CAST({column} AS json) -> '{key}'"


@dataclass(frozen=True)
class Records:
    """A person's rows in one table, and what an erasure does to them. By default it leaves them as they are."""

    table: str
    whose: str
    """An SQL condition. It may use `tenures`, :contract_ids, :customer_ids, :names and :vouchers_kept_from."""
    kept_as: Stage = "vouchers"
    documents: Sequence[str] = ()
    """Columns of JSON, which are blanked. Even those that are kept as books lose bank and contact details early."""
    blanks: Mapping[str, object] = field(default_factory=dict)
    """By column, what takes the place of its value."""
    is_deleted: bool = False
    is_exported: bool = True
    """False for copies, and for what also tells of other people."""
    hidden: Sequence[str] = ()
    """Columns that the export leaves out."""


class PersonalData:
    """A service's `records` are erased in their order, so one that is found through another comes before it."""

    def __init__(self, service: str, *records: Records) -> None:
        self.service, self.records = service, records

    @property
    def subscription(self) -> Subscription[ErasureDecided]:
        return Subscription(ErasureDecided, self.erase, repeatable=True)

    async def export(self, work: Work, subject: NamedSubject) -> Export:
        scope = _scope(subject, subject.names, date.max)
        return {kind.table: await self._rows(work, kind, scope) for kind in self.records if kind.is_exported}

    async def erase(self, work: Work, events: Sequence[ErasureDecided]) -> None:
        for event in events:
            if event.stage is None:
                continue
            await permit_erasure(work)
            scope = _scope(event.subject, None, event.vouchers_kept_from)
            for kind in self.records:
                await self._erase(work, kind, scope, is_due=event.stage in (kind.kept_as, "books"))
            await self._discard_dead_letters(work, event.subject)

    async def _rows(self, work: Work, kind: Records, scope: Mapping[str, object]) -> list[dict[str, Any]]:
        query = f"SELECT * FROM {self.service}.{kind.table} WHERE {kind.whose} ORDER BY 1, 2 LIMIT :limit"
        rows = await work.sql(_WITH_TENURES + query, limit=MAX_EXPORTED_ROWS + 1, **scope)
        if len(rows) > MAX_EXPORTED_ROWS:
            raise Refusal(_TOO_MANY_ROWS(limit=MAX_EXPORTED_ROWS))
        return [
            {
                column: json.loads(value) if value and column in kind.documents else value
                for column, value in row._mapping.items()
                if column not in kind.hidden
            }
            for row in rows
        ]

    async def _erase(self, work: Work, kind: Records, scope: Mapping[str, object], *, is_due: bool) -> None:
        table = f"{self.service}.{kind.table}"
        if is_due and kind.is_deleted:
            await work.sql(f"{_WITH_TENURES} DELETE FROM {table} WHERE {kind.whose}", **scope)
            return
        if is_due and kind.blanks:
            settings = ", ".join(f"{column} = :blank_{column}" for column in kind.blanks)
            blanks = {f"blank_{column}": value for column, value in kind.blanks.items()}
            await work.sql(f"{_WITH_TENURES} UPDATE {table} SET {settings} WHERE {kind.whose}", **blanks, **scope)
        if not kind.documents:
            return
        query = f"SELECT ctid, {', '.join(kind.documents)} FROM {table} WHERE {kind.whose} FOR UPDATE"
        settings = ", ".join(f"{column} = :{column}" for column in kind.documents)
        for place, *documents in await work.sql(_WITH_TENURES + query, **scope):
            new = [document and blanked(document, keeps_identity=not is_due) for document in documents]
            values = dict(zip(kind.documents, new, strict=True))
            await work.sql(f"UPDATE {table} SET {settings} WHERE ctid = :place", place=place, **values)

    async def _discard_dead_letters(self, work: Work, subject: Subject) -> None:
        """A replay would bring the person back."""
        marks = [b'"contract_id":' + to_json(tenure.contract_id) for tenure in subject.tenures if not tenure.until]
        marks.append(b'"customer_id":' + to_json(subject.customer_id))
        await work.sql(
            f"""DELETE FROM {self.service}.dead_letters WHERE EXISTS (
                SELECT FROM unnest(CAST(:marks AS bytea[])) AS mark
                WHERE strpos(replace(encode(message, 'escape'), '": "', '":"'), encode(mark, 'escape')) > 0
            )""",
            marks=marks,
        )


async def permit_erasure(work: Work) -> None:
    """Until the transaction ends, append-only tables take the changes that `migrations.allow_erasure` has named."""
    await work.sql("SET LOCAL heatbill.erasing = on")


def unless_erased(file: bytes) -> bytes:
    """A file about several people is emptied when one of them is erased."""
    if not file:
        raise Refusal(_FILE_ERASED())
    return file


def _scope(subject: Subject, names: list[str] | None, vouchers_kept_from: date) -> dict[str, object]:
    return {
        "tenures": to_json(subject.tenures).decode(),
        "contract_ids": [tenure.contract_id for tenure in subject.tenures],
        "customer_ids": subject.customer_ids,
        "names": names,
        "vouchers_kept_from": vouchers_kept_from,
    }
