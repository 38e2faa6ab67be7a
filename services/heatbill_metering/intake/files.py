"""A file of readings, whatever it is: a meter feed's format, or a table."""

from collections.abc import Callable
from pathlib import Path

from sqlmodel import select

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal
from heatbill_metering import feeds, meters
from heatbill_metering.intake import messages
from heatbill_metering.intake.layout import Mapping
from heatbill_metering.intake.receipts import Receipt
from heatbill_metering.intake.tables import import_table
from heatbill_metering.meter_register.repository import own_meters
from heatbill_metering.tables import SavedMapping
from heatbill_runtime.database import Work
from heatbill_tables import DecimalMark
from heatbill_tables.encoding import check_size
from heatbill_tables.grids import MAX_TABLE_MB

_NO_SUCH_MAPPING = Code("no_such_mapping", "there is no mapping {name:quoted}; saved are: {saved}")
_NO_MAPPINGS = Code("no_mappings", "there is no mapping {name:quoted}; saved are: none")


def feed_format(path: Path) -> feeds.Format | None:
    check_size(path, MAX_TABLE_MB)
    with path.open("rb") as file:
        if format := feeds.detect(file.read(64_000)):
            check_size(path, feeds.MAX_MB)
    return format


async def import_file(
    work: Work,
    path: Path,
    *,
    mapping: str | None = None,
    decimal: DecimalMark | None = None,
    progress: Callable[[int], None] = lambda rows: None,
    is_upload: bool = False,
) -> Receipt:
    """An upload is read under limits of time and memory."""
    if mapping is None and (format := feed_format(path)):
        if is_upload:
            return await messages.receive_upload(work, path, format)
        return await messages.receive(work, path.read_bytes(), format, None)
    saved = await mappings(work)
    if mapping and mapping not in saved:
        raise Refusal(_NO_SUCH_MAPPING(name=mapping, saved=list(saved)) if saved else _NO_MAPPINGS(name=mapping))
    known = await meters.all_ids(work) | {meter.meter_id for meter in await own_meters(work)}
    return await import_table(
        work, path, known, decimal=decimal, mapping=saved.get(mapping or ""), progress=progress, is_upload=is_upload
    )


async def mappings(work: Work) -> dict[str, Mapping]:
    rows = await work.session.exec(select(SavedMapping).order_by(SavedMapping.name))
    return {row.name: row.mapping for row in rows}


async def save_mapping(work: Work, name: str, mapping: Mapping) -> None:
    await work.upsert(SavedMapping, [{"name": name, "mapping": mapping}])
