"""The handbook: German Markdown, a file for each chapter. It needs no login, since it also tells how to get one."""

from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from fastapi import APIRouter
from markdown_it import MarkdownIt
from markupsafe import Markup
from starlette.responses import Response

from heatbill_console.backend import Refused
from heatbill_console.navigation import CHAPTERS
from heatbill_console.visit import Anyone

router = APIRouter()


class Chapter(NamedTuple):
    title: str
    body: Markup


@router.get("/handbook")
@router.get("/handbook/{name}")
async def read_chapter(visit: Anyone, name: str = CHAPTERS[0]) -> Response:
    if name not in CHAPTERS:
        raise Refused(404)
    with suppress(Refused):
        visit.user = await visit.get("customers", "sessions/current") if visit.token else None
    return visit.show("handbook", name=name, chapters={other: _chapter(other) for other in CHAPTERS})


@cache
def _chapter(name: str) -> Chapter:
    heading, _, text = (files("heatbill_console") / "handbook" / f"{name}.md").read_text("utf-8").partition("\n")
    html = MarkdownIt("commonmark", {"html": False}).enable("table").render(text)
    return Chapter(heading.removeprefix("# "), Markup(html))
