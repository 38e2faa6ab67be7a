from datetime import UTC, date, datetime
from hashlib import sha256

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_notifications import mail, mailing
from heatbill_notifications.smtp_replies import whose_fault, whose_fault_after_data
from heatbill_notifications.tables import File, StoredDocument
from heatbill_notifications.transport import Transport
from heatbill_runtime.settings import Settings
from tests.delivery.post import PASSWORD, bill, deliver, mail_server, parsed, states, text_of


@pytest.mark.parametrize(("scheme", "tls"), [("smtp", "starttls"), ("smtps", "implicit")])
async def test_a_bill_is_mailed_once_with_tls_and_login_also_if_its_event_is_replayed(
    network, certificate, scheme, tls
):
    await bill(network, a="a@kunde.example")
    async with mail_server(certificate, tls) as inbox:
        await deliver(network, smtp=inbox.url(scheme), smtp_ca=certificate)
        [issued] = await network.bills()
        await network.sql("DELETE FROM notifications.inbox")
        await network.publish("invoice.issued", issued.encode())
        await deliver(network, smtp=inbox.url(scheme), smtp_ca=certificate, now=True)

    [received] = inbox.mails
    [attached] = received.iter_attachments()
    assert (received["To"], received["Subject"]) == (
        "a@kunde.example",
        "Ihre Wärmerechnung 2026-0000001 vom 13.01.2026",
    )
    assert "Bitte zahlen Sie 1.624,35 €" in received.get_body().get_content()  # (365 + 1,000) x 1.19
    assert attached.get_filename() == "Rechnung-2026-0000001.pdf"
    assert "1.624,35" in text_of(attached.get_content())[0]
    assert await states(network, "sha256") == {"a": sha256(attached.get_content()).hexdigest()}
    assert await states(network) == {"a": "sent"}


async def test_a_refused_address_gets_a_letter_and_a_busy_one_is_tried_after_growing_pauses(network, certificate):
    await bill(
        network, gone="gone@kunde.example", busy="busy@kunde.example", fine="fine@kunde.example", odd="ş@x.example"
    )
    pause = "round(extract(epoch FROM next_try_at - now()) / 60)"
    async with mail_server(certificate) as inbox:
        settings = {"smtp": inbox.url(), "smtp_ca": certificate}
        inbox.replies = {"gone@kunde.example": "550 5.1.1 No such user", "busy@kunde.example": "451 4.2.0 Later"}
        await deliver(network, **settings)
        await deliver(network, **settings)
        assert await states(network) == {"gone": "to_print", "busy": "to_mail", "fine": "sent", "odd": "to_print"}
        assert "550 5.1.1 No such user" in (await states(network, "problem"))["gone"]
        assert (await states(network, pause))["busy"] == 1
        await deliver(network, **settings, now=True)
        assert (await states(network, pause))["busy"] == 2
        inbox.replies = {}
        await deliver(network, **settings, now=True)
    assert [each["To"] for each in inbox.mails] == ["fine@kunde.example", "busy@kunde.example"]


async def test_faults_of_the_server_or_the_settings_leave_the_mail_waiting(network, certificate):
    async def refused(cause, **settings):
        with pytest.raises(Refusal, match=cause) as refusal:
            await deliver(network, now=True, **settings)
        assert "s3cret" not in str(refusal.value)
        assert await states(network) == {"a": "to_mail"}

    await bill(network, a="a@kunde.example")
    async with mail_server(certificate, tls=None) as plain:
        await refused("STARTTLS", smtp=plain.url(), smtp_ca=certificate)
    await refused("failed", smtp=plain.url())
    await refused("nowhere to go", mail_folder=None)
    async with mail_server(certificate) as inbox:
        await refused("535", smtp=inbox.url(password="s3cret-but-wrong"), smtp_ca=certificate)
        await refused("CERTIFICATE_VERIFY_FAILED", smtp=inbox.url())
        inbox.replies = {"a@kunde.example": f"554 5.7.1 Relay access denied for {PASSWORD}"}
        await refused("Relay access denied", smtp=inbox.url(), smtp_ca=certificate)
        inbox.replies = {}
        await deliver(network, now=True, smtp=inbox.url(), smtp_ca=certificate)
    assert (len(plain.mails), len(inbox.mails)) == (0, 1)


async def test_a_sample_is_saved_unless_allowed_and_keeps_its_message_id(network, certificate, api):
    await bill(network, a="a@kunde.example,04011000-12345-03")
    async with mail_server(certificate) as inbox:
        settings = {"smtp": inbox.url(), "smtp_ca": certificate}
        await deliver(network, **settings, send_samples=False)
        assert (inbox.mails, await states(network)) == ([], {"a": "saved"})

        assert (await api.post("/api/documents/retry", json={"saved": True})).json() == {"queued": 1}
        inbox.data_reply = "552 5.3.4 Too large"
        await deliver(network, **settings)
        assert await states(network) == {"a": "failed"}

        await api.post("/api/documents/retry", json={})
        inbox.data_reply = None
        await deliver(network, **settings)

    saved, [sent] = parsed((network.scratch / "mail" / "invoice-2026-0000001.eml").read_bytes()), inbox.mails
    assert saved["Message-ID"] == sent["Message-ID"]
    _, xml = sent.iter_attachments()
    assert xml.get_filename() == "Rechnung-2026-0000001.xml"
    assert b"04011000-12345-03" in xml.get_content()


@pytest.mark.parametrize(
    "text",
    [
        'Müller, "Hans" <b>#x</b>; (a) \\',
        "Çağrı Şıkoğlu, Łódź 🔥",
        "🔥" * 200,
        "x" * 200,
        "=?utf-8?q?a=0D=0ABcc=3A_x=40y=2Eexample?=",
        "a\r\nBcc: x@y.example",
    ],
)
def test_no_text_breaks_a_header(text):
    message_id = f"invoice-{text}"[:72]
    stored = StoredDocument(message_id=message_id, kind="invoice", issued_on=date.min, subject=text, body=text)
    name = " ".join(text.split())  # the settings refuse a line break
    now = datetime(2026, 1, 13, tzinfo=UTC)
    with_file = mailing.content_of(stored, [File(message_id=message_id, pdf=b"%PDF")])
    content = mail.compose(with_file, name, "we@werk.example", "a@kunde.example", now).content

    result = parsed(content)
    assert content.isascii()
    assert max(map(len, content.split(b"\r\n"))) <= 998
    assert b"\n" not in content.replace(b"\r\n", b"")
    assert "Bcc" not in result
    assert not result.defects
    assert result["Subject"].split() == text.split()
    [sender] = result["From"].addresses
    assert (sender.addr_spec, "".join(sender.display_name.split())) == ("we@werk.example", name.replace(" ", ""))


@pytest.mark.parametrize(
    ("address", "plain"),
    [
        ("o'neil+heat@kunde.example", "o'neil+heat@kunde.example"),
        ("a@müller.example", "a@xn--mller-kva.example"),
        ("a@straße.example", None),
        ("jörg@kunde.example", None),
        ("a(b@kunde.example", None),
        ("a@kunde..example", None),
    ],
)
def test_an_address_is_written_in_ascii_or_not_at_all(address, plain):
    assert mail.plain_address(address) == plain


@pytest.mark.parametrize(
    ("code", "text", "fault"),
    [
        (550, "5.1.1 User unknown in relay recipient table", "address"),
        (550, "No such mailbox", "address"),
        (550, "Relay not permitted", "server"),
        (550, "5.1.0 <we@werk.example>: Sender address rejected", "server"),
        (530, "Must log in", "server"),
        (421, "Closing", "server"),
        (452, "4.2.2 Mailbox full", "busy"),
        (552, "5.2.2 The email account that you tried to reach is over quota", "address"),
        (450, "4.2.1 The user is receiving too many messages", "busy"),
    ],
)
def test_a_refusal_is_blamed_on_the_address_only_if_it_is_about_it(code, text, fault):
    assert whose_fault(code, text) == fault


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("5.3.4 Message size limit exceeded", "content"),
        ("5.7.1 Message rejected as spam", "content"),
        ("5.2.252 SendAsDenied; not allowed to send as werk@example.org", "server"),
        ("5.2.2 mailbox full; STOREDRV.Submission.Exception:QuotaExceededException", "server"),
    ],
)
def test_a_refusal_is_blamed_on_the_content_only_if_it_is_about_it(text, fault):
    assert whose_fault_after_data(554, text) == fault


@pytest.mark.parametrize(
    "url", ["smtp://a:s3cret/x@127.0.0.1", "http://a:s3cret@127.0.0.1:25", "smtp+plain://a:s3cret@127.0.0.1", "s3cret"]
)
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(Refusal, match="HEATBILL_SMTP") as refusal:
        Transport(Settings(smtp=url))
    assert "s3cret" not in str(refusal.value)


QUOTAS = [
    "550 5.4.5 Daily user sending limit exceeded",  # Google
    "554 5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException",  # Microsoft 365
    "550 5.7.233 Your tenant has exceeded its daily limit for sending email to external recipients",
    "550 5.2.251 Sender throttled due to continuous mailbox full errors",
    "550 5.4.6 mail rate exceeded limit",
    "554 5.7.1 <a@kunde.example>: Recipient address rejected: You have exceeded your Outmail quota",
    "450 Requested mail action not taken: mailbox unavailable. Mail send limit exceeded.",
    "550 Too many messages in one hour",
]


@pytest.mark.parametrize("step", ["RCPT", "DATA"])
async def test_a_used_up_quota_pauses_all_mails_and_fails_none(network, certificate, api, step):
    await bill(network, a="a@kunde.example", b="b@kunde.example")
    async with mail_server(certificate) as inbox:
        settings = {"smtp": inbox.url(), "smtp_ca": certificate}
        for tries, reply in enumerate(QUOTAS, start=1):
            if step == "DATA":
                inbox.data_reply = reply
            else:
                inbox.replies = dict.fromkeys(("a@kunde.example", "b@kunde.example"), reply)
            with pytest.raises(Refusal, match="sending limit is reached"):
                await deliver(network, now=True, **settings)
            assert await states(network) == {"a": "to_mail", "b": "to_mail"}
            assert sum((await states(network, "attempts")).values()) == tries
        assert (await api.get("/api/delivery")).json()["put_off"] > 0
        inbox.replies, inbox.data_reply = {}, None
        await deliver(network, now=True, **settings)
    assert sorted(received["To"] for received in inbox.mails) == ["a@kunde.example", "b@kunde.example"]
