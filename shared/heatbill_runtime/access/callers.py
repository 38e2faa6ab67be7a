"""From a request's Authorization header to who is calling."""

from base64 import b64decode
from dataclasses import dataclass
from datetime import UTC, datetime

from fastapi import HTTPException

from heatbill_contracts.messages import Code
from heatbill_runtime.access import attempts, hashes, holdings, keys, second_factor
from heatbill_runtime.access.holdings import Holding as Holding
from heatbill_runtime.access.roles import Proof, Role
from heatbill_runtime.access.tables import SCHEMA, LoginLink, Token, User
from heatbill_runtime.database import Database, Work

TOO_MANY_LOGINS = Code("too_many_logins", "there were too many attempts to log in; wait a quarter of an hour")
CODE_NEEDED = Code("one_time_code_needed", "give the current code from your app, or a recovery code")


@dataclass(frozen=True)
class Caller:
    name: str
    """A user's, or like `key:head-end` or `customer:K-17`."""
    role: Role | Proof
    contract_id: str | None = None
    """The first of a customer's holdings."""
    token_hash: str = ""
    holdings: tuple[Holding, ...] = ()

    @property
    def customer_id(self) -> str | None:
        return self.holdings[0].customer_id if self.holdings else None

    def holding(self, contract_id: str | None) -> Holding | None:
        """Of that contract, if the caller holds it. Without one, the first."""
        wanted = contract_id or self.contract_id
        return next((holding for holding in self.holdings if holding.contract_id == wanted), None)


async def by_secret(database: Database, secret: str) -> Caller | None:
    async with database.work(SCHEMA) as work:
        if not secret.startswith("hb_"):
            return await _by_token(work, hashes.of_token(secret))
        key = await keys.find_valid(work, secret)
        return Caller(f"key:{key.name}", key.role) if key else None


async def by_password(database: Database, basic: str, one_time_code: str = "") -> Caller | None:
    try:
        name, _, password = b64decode(basic).decode().partition(":")
    except ValueError:
        return None
    name = name.strip().lower().replace("\0", "")
    async with database.work(SCHEMA) as work:
        is_admitted, user = await attempts.admit(work, f"password {name}"), await work.session.get(User, name)
    if not is_admitted:
        wait = {"Retry-After": str(attempts.WINDOW.seconds)}
        raise HTTPException(429, TOO_MANY_LOGINS(), wait)
    if not await hashes.fits(password, user.password_hash if user and keys.is_valid(user) else None):
        return None
    async with database.work(SCHEMA) as work:
        if not await second_factor.admits(work, name, one_time_code, datetime.now(UTC)):
            raise HTTPException(401, CODE_NEEDED())
        await attempts.forget(work, f"password {name}")
    return Caller(name, "password")


async def _by_token(work: Work, token_hash: str) -> Caller | None:
    token: Token | LoginLink | None = await work.session.get(Token, token_hash)
    if token is None:
        token = await work.session.get(LoginLink, token_hash)
    if token is None or token.expires_at <= datetime.now(UTC):
        return None
    if isinstance(token, LoginLink):
        return await _customer(work, token, "link")
    if token.user_name is None:
        return await _customer(work, token, "customer")
    user = await work.session.get_one(User, token.user_name)
    role: Role | Proof = "invitation" if token.purpose == "invitation" else user.role
    return Caller(user.name, role, None, token_hash) if keys.is_valid(user) else None


async def _customer(work: Work, secret: Token | LoginLink, role: Role | Proof) -> Caller | None:
    held = await holdings.opened_by(work, secret)
    if not held:
        return None
    return Caller(f"customer:{held[0].customer_id}", role, held[0].contract_id, secret.token_hash, held)
