"""An access token for the mail server, by OAuth 2's client credentials grant (RFC 6749, 4.4)."""

import ssl

import httpx
from pydantic import BaseModel, Field, ValidationError

from heatbill_utility.mail import OAuthClient

TIMEOUT_S = 15


class NoToken(Exception):
    """Its text is the provider's, and may echo the secret."""


class _Granted(BaseModel):
    access_token: str = Field(pattern=r"^[!-~]+$")


class _Denied(BaseModel):
    error: str
    error_description: str = ""


async def access_token(client: OAuthClient, secret: str, context: ssl.SSLContext) -> str:
    """Redirects are not followed, so the secret goes to the token URL alone."""
    form = {
        "grant_type": "client_credentials",
        "client_id": client.client_id,
        "client_secret": secret,
        "scope": client.scope,
    }
    try:
        async with httpx.AsyncClient(verify=context, timeout=TIMEOUT_S) as http:
            reply = await http.post(client.token_url, data=form)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise NoToken(str(error) or type(error).__name__) from None
    try:
        if reply.is_success:
            return _Granted.model_validate_json(reply.content).access_token
        denied = _Denied.model_validate_json(reply.content)
    except ValidationError:
        raise NoToken(f"HTTP {reply.status_code} with no token") from None
    raise NoToken(f"{denied.error} {denied.error_description}".strip())
