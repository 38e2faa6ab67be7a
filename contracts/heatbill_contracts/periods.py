"""Closing a period, which starts a billing run, and closing a day."""

from typing import ClassVar, Literal, Self
from uuid import UUID

from pydantic import Field, model_validator

from heatbill_contracts.event import Event
from heatbill_contracts.values import Day, Id, Input, Period


class Closing(Period):
    """One `period.closed`, as the answers to it quote it."""

    closing_id: UUID = Field(description="The `event_id` of the `period.closed`.")
    issued_on: Day
    demand_instalments: bool = True


class PeriodClosed(Period, Event, Input):
    """A period is to be billed. Closing it again retries what is held, and bills nothing twice."""

    type: Literal["period.closed"] = "period.closed"
    issued_on: Day = Field(description="The date that the bills will carry.")
    demand_instalments: bool = Field(default=True, description="False: the next ones are only printed.")
    contract_ids: list[Id] | None = Field(
        default=None, min_length=1, max_length=10_000, description="Only these contracts. Left out: all."
    )

    # A misspelt `contract_ids` must not bill the whole network.
    unknown_fields: ClassVar[Literal["ignore", "forbid"]] = "forbid"

    @property
    def closing(self) -> Closing:
        return Closing(
            closing_id=self.event_id,
            first_day=self.first_day,
            last_day=self.last_day,
            issued_on=self.issued_on,
            demand_instalments=self.demand_instalments,
        )

    @model_validator(mode="after")
    def _is_over(self) -> Self:
        if self.issued_on < self.last_day:
            raise ValueError(f"bills cannot be issued on {self.issued_on}, before the period's last day")
        return self


class DayClosed(Event, Input):
    """A day is over: instalments fall due, interest runs and reminders go out. A day is closed once."""

    type: Literal["day.closed"] = "day.closed"
    day: Day
    missed: bool = Field(default=False, description="Caught up later, so no reminder is dated on it.")

    @property
    def key(self) -> str:
        """One key, so that days stay in order."""
        return "calendar"
