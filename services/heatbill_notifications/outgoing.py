"""What has not left the house, and letters in place of mails while there is no mail server."""

from pydantic import BaseModel, Field

from heatbill_notifications.repository import documents, holds, queue
from heatbill_notifications.repository.holds import HeldRun
from heatbill_runtime.database import Work
from heatbill_runtime.settings import Settings


class Delivery(BaseModel):
    """An envelope counts once."""

    has_mail_server: bool
    prints_mails: bool = Field(description="There is no mail server, and what would be a mail becomes a letter.")
    held_runs: list[HeldRun]
    in_preparation: int = Field(description="Being rendered, or waiting for the rest of their envelope.")
    to_mail: int
    put_off: int = Field(default=0, description="Of those to mail, how many the mail server has not taken so far.")
    to_print: int
    saved: int
    failed: int


async def summary(work: Work, settings: Settings) -> Delivery:
    counts = await documents.count_letters(work, ("new", "waiting", "to_mail", "to_print", "saved", "failed"))
    return Delivery(
        has_mail_server=_has_mail_server(work, settings),
        prints_mails=prints_mails(work, settings),
        held_runs=await holds.runs(work),
        in_preparation=counts.pop("new") + counts.pop("waiting"),
        put_off=await queue.count_put_off(work),
        **counts,
    )


def prints_mails(work: Work, settings: Settings) -> bool:
    return work.utility.mail.print_without_server and not _has_mail_server(work, settings)


async def divert_to_print(work: Work, settings: Settings) -> None:
    """Turns the waiting mails into letters, if that is where they go."""
    if prints_mails(work, settings):
        await queue.turn_into_letters(work, monthly_letters=settings.monthly_letters)


def _has_mail_server(work: Work, settings: Settings) -> bool:
    return bool(settings.smtp or work.utility.mail.host)
