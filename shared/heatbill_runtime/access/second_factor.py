"""A user's second factor: codes from an authenticator app (TOTP, RFC 6238), or a recovery code. Each works once."""

import secrets
from datetime import datetime

import pyotp
from pydantic import BaseModel, Field
from sqlmodel import delete

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Problem, Refusal, field
from heatbill_runtime.access import hashes
from heatbill_runtime.access.tables import SecondFactor
from heatbill_runtime.database import Work

RECOVERY_CODES = 8
_STEPS_OF_DRIFT = (-1, 0, 1)  # a phone's clock may be half a minute off

_WRONG_CODE = Code("wrong_one_time_code", "this code is wrong, or has run out")
_NOT_BEGUN = Code("second_factor_not_begun", "no second factor waits to be confirmed")
_IN_USE = Code("second_factor_in_use", "you have a second factor; remove it first")


class Status(BaseModel):
    is_active: bool = False
    recovery_codes_left: int = 0
    secret: str | None = Field(default=None, description="For the app. Given only until it is confirmed.")
    uri: str | None = Field(default=None, description="The same, for a QR code.")


async def status(work: Work, user_name: str) -> Status:
    if (factor := await work.session.get(SecondFactor, user_name)) is None:
        return Status()
    if factor.is_active:
        return Status(is_active=True, recovery_codes_left=len(factor.recovery_hashes))
    uri = pyotp.TOTP(factor.secret).provisioning_uri(name=user_name, issuer_name="heatbill")
    return Status(secret=factor.secret, uri=uri)


async def begin(work: Work, user_name: str) -> None:
    """It is not asked for until a code has shown that the app has it."""
    if (await status(work, user_name)).is_active:
        raise Refusal(_IN_USE())
    await work.session.merge(SecondFactor(user_name=user_name, secret=pyotp.random_base32(), recovery_hashes=[]))


async def confirm(work: Work, user_name: str, code: str, now: datetime) -> list[str]:
    """Returns the recovery codes, of which only hashes are kept."""
    factor = await work.session.get(SecondFactor, user_name, with_for_update=True)
    if factor is None or factor.is_active:
        raise Refusal(_NOT_BEGUN())
    if not _use_up(factor, code, now):
        raise Refusal(Problem(field("code"), _WRONG_CODE()))
    codes = ["-".join(secrets.token_hex(2) for _ in range(4)) for _ in range(RECOVERY_CODES)]
    factor.recovery_hashes = [hashes.of_token(_plain(recovery_code)) for recovery_code in codes]
    return codes


async def admits(work: Work, user_name: str, code: str, now: datetime) -> bool:
    """True for a user who has no second factor."""
    factor = await work.session.get(SecondFactor, user_name, with_for_update=True)
    return factor is None or not factor.is_active or _use_up(factor, code, now)


async def remove(work: Work, user_name: str) -> None:
    await work.session.exec(delete(SecondFactor).filter_by(user_name=user_name))


def _use_up(factor: SecondFactor, code: str, now: datetime) -> bool:
    typed, app = _plain(code), pyotp.TOTP(factor.secret)
    if (recovery_hash := hashes.of_token(typed)) in factor.recovery_hashes:
        factor.recovery_hashes = [other for other in factor.recovery_hashes if other != recovery_hash]
        return True
    for step in (app.timecode(now) + drift for drift in _STEPS_OF_DRIFT):
        if step > (factor.last_step or 0) and pyotp.utils.strings_equal(typed, app.generate_otp(step)):
            factor.last_step = step
            return True
    return False


def _plain(code: str) -> str:
    return "".join(filter(str.isalnum, code)).lower()
