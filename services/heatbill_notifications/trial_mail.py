"""The test mail, which shows whether the mail server's settings are right. It is sent at once and never stored."""

import asyncio
import secrets
from typing import Annotated

from fastapi import APIRouter, Request

from heatbill_contracts.customers import Email
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Refusal
from heatbill_contracts.values import Input
from heatbill_notifications import mail, mail_text
from heatbill_notifications.smtp import NotSent
from heatbill_notifications.tables import SCHEMA
from heatbill_notifications.transport import Route, Transport
from heatbill_runtime.database import Work
from heatbill_runtime.web.routes import transaction

PATIENCE_S = 20
_LOGIN_REFUSED = 535  # RFC 4954

_NO_SERVER = Code("no_mail_server_to_test", "no mail server is set")
_NO_ANSWER = Code("mail_server_silent", "the mail server has not answered in {seconds} seconds; check host and port")
_WRONG_LOGIN = Code("mail_login_refused", "the mail server has refused the user name or the password")
_TOKEN_REFUSED = Code("mail_token_refused", "the mail server has refused the token; let the app send from this mailbox")

router = APIRouter()


class TrialMail(Input):
    recipient: Email


@router.post("/settings/test-mail", status_code=204)
async def send_test_mail(order: TrialMail, work: Annotated[Work, transaction(SCHEMA)], request: Request) -> None:
    """Answers once the mail server has taken it, or with why it has not. A sample utility's is sent too."""
    subject, body = mail_text.render("trial", utility=work.utility)
    name = f"test-{secrets.token_hex(8)}"
    try:
        async with asyncio.timeout(PATIENCE_S), Transport(request.app.state.settings) as transport:
            route = (await transport.route(work))._replace(withholds=False)
            if route.server is None:
                raise Refusal(_NO_SERVER())
            if not request.state.is_dry_run:
                await transport.send(route, name, mail.Content(name, order.recipient, subject, body))
    except TimeoutError:
        raise Refusal(_NO_ANSWER(seconds=PATIENCE_S)) from None
    except NotSent as not_sent:
        raise Refusal(_plainly(not_sent.message, route)) from None


def _plainly(cause: Message, route: Route) -> Message:
    if cause.params.get("status") != _LOGIN_REFUSED:
        return cause
    return _TOKEN_REFUSED() if route.server and route.server.oauth else _WRONG_LOGIN()
