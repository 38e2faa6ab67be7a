"""The installation's settings: HEATBILL_* in the environment."""

from pathlib import Path
from typing import Literal

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from heatbill_contracts.problems import Problem, Refusal, cause


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="HEATBILL_", env_ignore_empty=True)

    database: str | None = Field(default=None, repr=False)
    kafka: str | None = None
    kafka_tls: bool | None = None
    """Left out, it is on if there is a user or a certificate."""
    kafka_ca: Path | None = None
    kafka_cert: Path | None = None
    kafka_key: Path | None = None
    kafka_user: str | None = None
    kafka_password: str | None = Field(default=None, repr=False)
    kafka_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    topic_prefix: str = Field(default="", pattern=r"^[A-Za-z0-9._-]{0,100}$")
    partitions: int = Field(default=6, ge=1, le=1000)
    replicas: int | None = Field(default=None, ge=1, le=9)
    """Left out, one for each broker that is up, and three at most."""
    retention_days: int = Field(default=90, ge=0, le=36_500)
    """How long a topic keeps an event, with the names and IBANs in it. 0 is for good."""
    kafka_session_s: int = Field(default=30, ge=1, le=35)
    """How long a consumer may be silent before others get its partitions. Joining must fit into a request's 40 s."""
    batch_size: int = Field(default=500, ge=1, le=10_000)
    log_format: Literal["text", "json"] = "text"
    mqtt: str | None = Field(default=None, repr=False)
    mqtt_client_id: str = "heatbill"
    utility: Path | None = None
    public_url: str | None = Field(default=None, pattern=r"^https?://[^\s/?#@]+/?$")
    """Where people reach the pages."""
    service_urls: str | None = None
    """For a console that runs by itself: `http://{service}:8000`, or `billing=URL,metering=URL,...`."""
    deliver: bool = True
    """Whether a server renders and mails documents in the background."""
    renderers: int | None = Field(default=None, ge=1, le=256)
    smtp: str | None = Field(default=None, repr=False)
    smtp_ca: Path | None = None
    mail_from: str | None = None
    mail_folder: Path | None = None
    send_samples: bool = False
    monthly_letters: bool = False
    backup_folder: Path | None = None
    """Where a server of all services keeps its backups. Left out, it is in the data folder, if there is one."""
    daily_backups: bool = True

    @classmethod
    def load(cls) -> "Settings":
        try:
            return cls()
        except ValidationError as error:
            problems = (Problem(f"HEATBILL_{fault['loc'][0]}".upper(), cause(fault)) for fault in error.errors())
            raise Refusal(*problems) from None

    @property
    def is_on_kafka(self) -> bool:
        """It takes both, since separate processes need a database that all of them can reach."""
        return bool(self.kafka and self.database)

    def environment(self) -> dict[str, str]:
        """The same settings for another process."""
        return {f"HEATBILL_{name}".upper(): "" if value is None else str(value) for name, value in self}
