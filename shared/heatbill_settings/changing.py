"""Changing the settings, the logo and the mail password. Each change is one revision and one event."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from pydantic import Field

from heatbill_contracts import SettingsChanged
from heatbill_contracts.messages import Code, Message
from heatbill_contracts.problems import Problem, Refusal, field, place
from heatbill_contracts.values import Value
from heatbill_runtime import actions
from heatbill_runtime.database import Work
from heatbill_settings import KEEPER, checking, mail, revisions
from heatbill_settings.overrides import Overrides
from heatbill_settings.revisions import Stored
from heatbill_settings.tables import PasswordChange, Revision
from heatbill_utility import Logo, setting
from heatbill_utility.layers import Key, Values, differences, flattened, overlap

MAX_PASSWORD_CHARS = 500

_OVERRIDDEN = Code("setting_overridden", "{setting} is stored, but has no effect while {source} sets it")
_LOGO_OVERRIDDEN = Code("logo_overridden", "the logo is stored, but the one in the templates folder is used")
_PASSWORD_NEEDED = Code("mail_password_needed", "mails wait until the password of {user} at {host} is entered")
_CHANGED_MEANWHILE = Code("settings_changed_meanwhile", "someone has changed {settings:and} since revision {revision}")
_NO_SUCH_REVISION = Code("no_such_settings_revision", "the settings have no revision {revision}")
_NO_LOGIN = Code("no_mail_login", "a password needs mail.host and mail.user; set those first")
_NO_PASSWORD = Code("no_mail_password", "must be one line of 1 to {max_length:number} characters")
_LOGIN_KEYS = (("mail", "host"), ("mail", "user"), ("mail", "oauth_token_url"))


class Outdated(Refusal):
    """The change would undo one that its author has not seen."""


class Changed(Value):
    revision: int = Field(description="The one that holds now. A change that changes nothing makes none.")
    warnings: list[Message]


@dataclass(frozen=True)
class Editor:
    """Makes one change, while all other editors wait."""

    work: Work
    overrides: Overrides
    stored: Stored

    @classmethod
    async def begin(cls, work: Work, overrides: Overrides) -> Self:
        work = work.of(KEEPER)
        await work.advisory_lock("settings")
        return cls(work, overrides, await revisions.latest(work.session))

    async def change(self, patch: Values, seen_revision: int | None = None) -> Changed:
        """`patch` has the keys to set, and None for those to remove."""
        await self._check_unchanged(flattened(patch), seen_revision)
        file = self.overrides.file.values
        values = checking.changed(self.stored.values, patch, file)
        login = mail.login_in(values, file)
        is_new_login = login != mail.login_in(self.stored.values, file)
        had_password = is_new_login and await mail.forget_password(self.work)

        given = [key for key in flattened(values) if any(overlap(key, named) for named in flattened(patch))]
        sources = {key: self.overrides.source_of(key) for key in given}
        warnings = [_OVERRIDDEN(setting=setting(*key), source=source) for key, source in sources.items() if source]
        if login and is_new_login and not self.overrides.environment.smtp:
            warnings.append(_PASSWORD_NEEDED(host=login.host, user=login.user))
        return await self._store(values, self.stored.logo, "removed" if had_password else None, warnings)

    async def set_logo(self, logo: Logo | None) -> Changed:
        """Takes one that `logos.checked` has passed."""
        warnings = [_LOGO_OVERRIDDEN()] if logo and self.overrides.file.has_logo else []
        return await self._store(self.stored.values, logo, None, warnings)

    async def set_mail_password(self, password: str, seen_revision: int | None = None) -> Changed:
        await self._check_unchanged(_LOGIN_KEYS, seen_revision)
        if (login := mail.login_in(self.stored.values, self.overrides.file.values)) is None:
            raise Refusal(_NO_LOGIN())
        if not (password.isprintable() and 0 < len(password) <= MAX_PASSWORD_CHARS):
            raise Refusal(Problem(place(field("password")), _NO_PASSWORD(max_length=MAX_PASSWORD_CHARS)))
        await mail.store_password(self.work, login, password)
        overridden = _OVERRIDDEN(setting=setting("mail", "password"), source="HEATBILL_SMTP")
        warnings = [overridden] if self.overrides.environment.smtp else []
        return await self._store(self.stored.values, self.stored.logo, "entered", warnings)

    async def remove_mail_password(self) -> Changed:
        had_password = await mail.forget_password(self.work)
        return await self._store(self.stored.values, self.stored.logo, "removed" if had_password else None, [])

    async def _check_unchanged(self, keys: Iterable[Key], seen_revision: int | None) -> None:
        """Two people may work at once, as long as it is on different keys."""
        if seen_revision is None:
            return
        if seen_revision > self.stored.revision:
            raise Outdated(_NO_SUCH_REVISION(revision=seen_revision))
        seen = await revisions.values_of(self.work.session, seen_revision)
        clashes = [key for key in differences(seen, self.stored.values) if any(overlap(key, own) for own in keys)]
        if clashes:
            raise Outdated(_CHANGED_MEANWHILE(settings=[setting(*key) for key in clashes], revision=seen_revision))

    async def _store(
        self, values: Values, logo: Logo | None, password_change: PasswordChange | None, warnings: list[Message]
    ) -> Changed:
        if (values, logo, password_change) == (self.stored.values, self.stored.logo, None):
            return Changed(revision=self.stored.revision, warnings=warnings)
        action = actions.current.get()
        new = Revision(
            revision=self.stored.revision + 1,
            changed_at=datetime.now(UTC),
            changed_by=action.who if action else "heatbill",
            stored=values,
            logo_id=logo.logo_id if logo else None,
            password_change=password_change,
        )
        await revisions.add(self.work, new, logo)
        told = new.model_dump(include={"revision", "changed_at", "changed_by"})
        await self.work.publish([SettingsChanged(**told, values=values, logo_sha256=new.logo_id)])
        return Changed(revision=new.revision, warnings=warnings)
