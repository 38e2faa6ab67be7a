from datetime import UTC, datetime, timedelta

import pyotp
import pytest

from heatbill_runtime.access import second_factor, users
from heatbill_runtime.access.tables import SecondFactor
from tests.console.visitors import PASSWORD

RFC_6238_SECRET = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ"


@pytest.fixture
async def turned_on(clerk):
    """The app, and the recovery codes."""
    page = await clerk.mends("/second-factor", "/second-factor/begin", {"password": PASSWORD}, wrong={"password": "x"})
    app = pyotp.TOTP(page.html.xpath("string(//code)"))
    page = await clerk.mends(page, "/second-factor/confirm", {"code": app.now()}, wrong={"code": "12345"})
    return app, page.html.xpath("string(//code)").split()


async def logs_in(site, code):
    visitor = await site.stranger()
    return (await visitor.send("/login", "/login", {"name": "clerk", "password": PASSWORD, "code": code})).path == "/"


def next_code(app):
    return app.at(datetime.now(UTC) + timedelta(seconds=30))


async def test_the_password_then_counts_only_with_a_code_and_each_code_once(site, turned_on):
    app, recovery_codes = turned_on
    codes = ["", code := next_code(app), code, recovery_codes[0].upper(), recovery_codes[0], recovery_codes[1]]

    assert [await logs_in(site, code) for code in codes] == [False, True, False, True, False, True]


async def test_wrong_codes_use_up_the_attempts(site, turned_on):
    assert [await logs_in(site, code) for code in [*"12345", next_code(turned_on[0])]] == [False] * 6


async def test_turning_it_off_takes_a_code_and_neither_that_nor_the_secret_is_kept_or_shown(site, clerk, turned_on):
    app, recovery_codes = turned_on
    assert app.secret not in (await clerk.open("/second-factor")).reply.text

    wrong = {"code": "12345", "password": PASSWORD}
    await clerk.mends("/second-factor", "/second-factor/remove", wrong | {"code": recovery_codes[0]}, wrong=wrong)
    assert await logs_in(site, "")
    kept = await site.network.sql("SELECT details FROM access.audit")
    kept += await site.network.sql("SELECT encode(body, 'escape') FROM access.replies")
    assert not any(secret in str(kept) for secret in (app.secret, *recovery_codes))


async def test_a_new_invitation_removes_it(site, turned_on):
    async with site.network.database.work("access") as work:
        await users.invite(work, users.Membership(name="clerk", role="clerk"))
        assert not (await second_factor.status(work, "clerk")).is_active


@pytest.mark.parametrize(
    ("seconds_later", "is_admitted"), [(-60, False), (-30, True), (0, True), (30, True), (60, False)]
)
async def test_the_code_of_rfc_6238_holds_half_a_minute_either_side(network, seconds_later, is_admitted):
    async with network.database.work("access") as work:
        work.session.add(SecondFactor(user_name="anna", secret=RFC_6238_SECRET, last_step=1, recovery_hashes=[]))
        now = datetime.fromtimestamp(1_111_111_109 + seconds_later, UTC)
        assert await second_factor.admits(work, "anna", "081 804", now) == is_admitted
