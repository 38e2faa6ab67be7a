"""The links at the foot of the customers' portal."""

import re
from typing import Annotated

from pydantic import AfterValidator, StringConstraints

from heatbill_contracts.messages import Code
from heatbill_contracts.values import Input

_NO_WEB_ADDRESS = Code("not_a_web_address", "{text:quoted} is not a web address; write it like https://example.org/a")
_WEB_ADDRESS = re.compile(r"(https?://)?[\w-]+(\.[\w-]+)+(:\d+)?([/?#]\S*)?", re.IGNORECASE)


def _web_address(text: str) -> str:
    """People leave out https://, and a link without it would lead to a page of ours."""
    if not (text.isprintable() and (found := _WEB_ADDRESS.fullmatch(text))):
        raise ValueError(_NO_WEB_ADDRESS(text=text))
    return text if found[1] else f"https://{text}"


WebAddress = Annotated[str, StringConstraints(strip_whitespace=True, max_length=500), AfterValidator(_web_address)]


class PortalSettings(Input):
    imprint_url: WebAddress | None = None
    privacy_url: WebAddress | None = None
