"""From a template and the APIs' JSON to HTML. Everything is escaped."""

import secrets
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from heatbill_console import bill_lines, charts, entries, navigation, places
from heatbill_console.addresses import link
from heatbill_console.language import PageLanguage
from heatbill_contracts.terms import HEAT_ROLES


class _Environment(Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        """In JSON, `page.items` is a field and no method."""
        return obj[attribute] if isinstance(obj, dict) and attribute in obj else super().getattr(obj, attribute)


def render(template: str, language: str, values: Mapping[str, Any]) -> str:
    return _environment(language).get_template(f"{template}.html").render(values, once=secrets.token_hex(16))


@cache
def _environment(code: str) -> Environment:
    language = PageLanguage(code)
    environment = _Environment(
        loader=PackageLoader("heatbill_console"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: "" if value is None else value,
    )
    environment.globals |= {"_": language.say, "language": language, "link": link, "charts": charts, "places": places}
    environment.globals |= {"navigation": navigation, "heat_roles": HEAT_ROLES}
    formats = (
        "number",
        "typed",
        "euro",
        "day",
        "moment",
        "duration",
        "read_at",
        "period",
        "unit",
        "arithmetic",
        "term",
        "said",
        "place",
        "complaint",
        "caller",
        "action",
        "country",
        "price_key",
    )
    environment.filters |= {name: getattr(language, name) for name in formats} | {
        "calculation": partial(bill_lines.calculation, language),
        "field_name": places.field_name,
        "terms_on": lambda contract, day: entries.terms_of(contract).on(day),
    }
    return environment
