"""What wins over the stored settings: utility.toml and the environment, each only where it speaks."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self, get_args

from pydantic import ValidationError

from heatbill_contracts.messages import Code
from heatbill_contracts.problems import Refusal, explain
from heatbill_runtime.settings import Settings
from heatbill_settings.checking import problems_of
from heatbill_settings.revisions import Stored
from heatbill_utility import MailServer, UnusableSettings, Utility
from heatbill_utility.file import read_utility_file
from heatbill_utility.layers import Key, Values, overlaid, utility_of, value_at
from heatbill_utility.logo import Format
from heatbill_utility.mail import OAUTH_SETTINGS

_DO_NOT_FIT = Code(
    "settings_do_not_fit",
    "the stored settings and {file} do not fit together; change the file, or use `heatbill settings set`",
)
_SERVER_FIELDS = ("host", "port", "security", "user")


@dataclass(frozen=True)
class UtilityFile:
    """As it was when the process started."""

    name: str
    values: Values

    @classmethod
    def read(cls, path: Path | None) -> Self:
        return cls(path.name if path else "utility.toml", read_utility_file(path))

    def over(self, stored: Stored) -> Utility:
        """Raises UnusableSettings."""
        values = overlaid(stored.values, self.values)
        try:
            return utility_of(values).model_copy(update={"logo": stored.logo})
        except ValidationError as error:
            if not stored.values:
                raise UnusableSettings(*explain(error.errors(), self.name)) from None
            raise UnusableSettings(_DO_NOT_FIT(file=self.name), *problems_of(values)) from None

    @property
    def has_logo(self) -> bool:
        """In its templates folder."""
        folder: Path | None = self.values.get("templates")
        return folder is not None and any((folder / f"logo.{suffix}").is_file() for suffix in get_args(Format))


@dataclass(frozen=True)
class Overrides:
    file: UtilityFile
    environment: Settings

    def by_source(self) -> dict[str, Values]:
        """Those that speak, the strongest first. No password is among them."""
        smtp, sender = self.environment.smtp, self.environment.mail_from
        sources = {
            "HEATBILL_SMTP": {"mail": _without_password(smtp)} if smtp else {},
            "HEATBILL_MAIL_FROM": {"mail": {"sender": sender}} if sender else {},
            self.file.name: self.file.values,
        }
        return {source: values for source, values in sources.items() if values}

    def source_of(self, key: Key) -> str | None:
        return next((source for source, values in self.by_source().items() if value_at(values, key) is not None), None)


def _without_password(url: str) -> Values:
    """A URL that cannot be read still wins, and the mails that wait say what is wrong with it."""
    with suppress(Refusal):
        server = MailServer.of_url(url)
        oauth = dict(zip(OAUTH_SETTINGS, server.oauth or ("", "", ""), strict=True))
        return {name: getattr(server, name) for name in _SERVER_FIELDS} | oauth
    return dict.fromkeys((*_SERVER_FIELDS, *OAUTH_SETTINGS), "")
