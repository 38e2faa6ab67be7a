"""Lists as CSV for a spreadsheet. No cell can become a formula."""

import csv
import io
import re
from collections.abc import AsyncIterator, Callable, Sequence
from decimal import Decimal
from typing import Any

from starlette.responses import Response

from heatbill_console.language import PageLanguage
from heatbill_console.visit import Visit

Cell = str | int | Decimal | None


def amount(text: str | None) -> Decimal | None:
    """A number from JSON, which the file then has with the language's decimal mark."""
    return None if text is None else Decimal(text)


def day(text: str | None, language: PageLanguage) -> str | None:
    """As a spreadsheet in that language knows it for a date."""
    return language.day(text) if language.is_german else text


def cell(value: Cell, language: PageLanguage) -> str:
    if isinstance(value, int | Decimal):
        return language.typed(value)
    # Also after a separator, since a spreadsheet that is set to the other one splits there in spite of the quotes.
    return re.sub(r"(^|[,;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])", r"\1'", value or "")  # noqa: RUF001


async def of_list(
    visit: Visit, name: str, titles: Sequence[str], items: AsyncIterator[Any], row: Callable[[Any], Sequence[Cell]]
) -> Response:
    language, file = PageLanguage(visit.language), io.StringIO()
    writer = csv.writer(file, delimiter=";" if language.is_german else ",", quoting=csv.QUOTE_ALL)
    writer.writerow(map(language.say, titles))
    async for item in items:
        writer.writerow(cell(value, language) for value in row(item))
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(file.getvalue().encode("utf-8-sig"), headers=headers, media_type="text/csv")


async def every(visit: Visit, service: str, path: str, **query: Any) -> AsyncIterator[Any]:
    after: str | None = ""
    while after is not None:
        page = await visit.get(service, path, after=after, limit=1000, **query)
        for item in page["items"]:
            yield item
        after = page["next"]
