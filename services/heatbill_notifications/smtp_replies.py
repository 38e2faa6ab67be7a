"""Whose fault it is when the mail server does not take a mail (RFC 3463)."""

import re
from typing import Literal

Fault = Literal["server", "busy", "address", "content"]

# Providers agree on no code for it. A recipient's full mailbox and a mail's size limit must not match.
_SENDING_LIMIT = re.compile(
    r"""
    ^5\.4\.5\b
    | Submission\S*Quota
    | \b(send|sending|sender|daily|hourly|relay|outgoing)\s+(rate\s+)?(limit|quota)
    | \brate[\s-]?(limit|exceeded)
    | \bsender\s+throttled
    | \byou\s+have\s+exceeded\s+your\b
    | \btoo\s+many\s+(messages|e?-?mails)
    """,
    re.IGNORECASE | re.VERBOSE,
)
_MAY_NOT_SEND_AS = re.compile(r"^5\.7\.60\b|SendAsDenied")
_RECIPIENTS_MAILBOX = re.compile(r"[45]\.2\.[12]\b(?!.*Submission)", re.DOTALL)


def is_sending_limit(text: str) -> bool:
    """Whether our own account has used up its quota, so that every other mail would be refused too."""
    return bool(_SENDING_LIMIT.search(text)) and not _RECIPIENTS_MAILBOX.match(text)


def whose_fault(code: int, text: str) -> Fault:
    """Of a refused recipient. Servers also wait until then to say that we may not send at all."""
    if code == 421 or is_sending_limit(text):
        return "server"
    if code < 500:
        return "busy"
    if re.match(r"5\.\d+\.\d+", text):
        is_ours = re.match(r"5\.([357]\.|1\.[78]\b|1\.0\b.*sender)", text, re.IGNORECASE)
    else:
        is_ours = re.search(r"relay|authenticat|sender", text, re.IGNORECASE)
    return "server" if is_ours or code not in (501, 550, 551, 552, 553, 554, 556) else "address"


def whose_fault_after_data(code: int, text: str) -> Fault:
    """Of a mail that is refused once it has been handed over. Microsoft 365 checks the sender only then."""
    return "server" if code < 500 or is_sending_limit(text) or _MAY_NOT_SEND_AS.search(text) else "content"
