"""Addresses with users' ids in them."""

from urllib.parse import quote, urlencode


def link(path: str, /, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{path}?{given}" if given else path


def part(name: object) -> str:
    """An id as one step of an API's path."""
    return quote(str(name), safe="").replace(".", "%2E") or "%20"
