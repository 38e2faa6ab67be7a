"""Starting, invoice numbers and backups, as someone with only a browser meets them."""

import re
import sys
from datetime import date, datetime, timedelta
from io import BytesIO
from types import SimpleNamespace
from zipfile import ZipFile

import pyrage
import pytest

from heatbill_cli import main
from heatbill_cli.backup import folder, retention
from heatbill_cli.backup.encryption import private_key
from heatbill_cli.backup.folder import BackupFolder
from heatbill_cli.serving import with_pages
from heatbill_contracts.values import BERLIN
from heatbill_runtime.local.child import free_ports
from tests.command import started
from tests.console.visitors import PASSWORD, Page, Visitor, client_for

BACKUPS, RESTORE = "/system/backups", "/system/backups/restore"


@pytest.fixture
def backups(site, tmp_path):
    kept = BackupFolder(site.network.installation, tmp_path / "backups")
    site.app = with_pages(site.network.installation, kept)
    return kept


async def test_the_next_number_is_typed_with_its_zeros(admin):
    admin.client.headers["Accept-Language"] = "de"
    typed = {"format": "WN-{Nummer}", "next_number": "0043", "restarts_yearly": None}
    page = await admin.mends("/settings/numbers", "/settings/numbers", typed, wrong={"format": "WN {Nummer}"})
    assert "Die nächste Rechnung erhält die Nummer WN-0043" in page.text


def test_older_backups_are_thinned_out_to_days_months_and_years():
    daily = [datetime(2026, 12, 20, 1, tzinfo=BERLIN) - timedelta(days=age) for age in range(800)]
    days = [f"2026-12-{day}" for day in range(14, 21)]
    month_ends = [f"{date(2026, month, 1) - timedelta(days=1):%F}" for month in range(2, 13)]
    assert sorted(f"{kept:%F}" for kept in retention.kept(daily)) == ["2024-12-31", "2025-12-31", *month_ends, *days]


async def test_a_backup_is_taken_once_a_day_and_deletes_only_its_own_kind(supplied, backups):
    backups.path.mkdir()
    for name in ["heatbill-mine.zip", *(f"heatbill-2026-01-0{day}-120000.zip" for day in range(1, 8))]:
        (backups.path / name).touch()
    for hour in (8, 20):
        backups.now = lambda hour=hour: datetime(2026, 1, 13, hour, tzinfo=BERLIN)
        await backups.take_if_due()
    assert [backup.taken_at.day for backup in backups.backups()] == [13, 7, 6, 5, 4, 3, 2]
    assert (backups.path / "heatbill-mine.zip").exists()


async def test_only_an_admin_has_backups_and_is_told_of_a_failure(supplied, backups, admin, clerk, monkeypatch):
    await clerk.open(BACKUPS, status=403)
    await clerk.open(f"{BACKUPS}/download", status=403, name="any")
    admin.client.headers["Accept-Language"] = "de"
    monkeypatch.setattr(folder, "SPARE_BYTES", 10**18)
    await admin.is_refused(BACKUPS, BACKUPS)
    page = await admin.open(BACKUPS)
    assert "zu wenig Platz" in page.problems
    assert RESTORE not in page.actions


async def test_the_start_page_warns_only_while_the_last_backup_has_failed(supplied, backups, admin, monkeypatch):
    warning = "The last backup has failed."
    with monkeypatch.context() as full_disk:
        full_disk.setattr(folder, "SPARE_BYTES", 10**18)
        await admin.is_refused(BACKUPS, BACKUPS)
    assert warning in (await admin.open("/")).text
    await admin.submit(BACKUPS, BACKUPS)
    assert warning not in (await admin.open("/")).text


async def test_an_encrypted_download_is_restored_into_a_new_start_and_a_lost_password_is_replaced(
    billed, backups, admin, tmp_path
):
    key_file = await admin.download(f"{BACKUPS}/new-key")
    await admin.submit(BACKUPS, f"{BACKUPS}/encrypt", files={"key_file": ("key.txt", key_file)})
    backup = await admin.download((await admin.submit(BACKUPS, BACKUPS)).link("Download"))
    with ZipFile(BytesIO(pyrage.decrypt(backup, [private_key(key_file)]))) as archive:
        assert not [name for name in archive.namelist() if b"AGE-SECRET-KEY" in archive.read(name)]
    with_key = {"key_file": ("key.txt", key_file)}
    [port] = free_ports(1)
    start = ("start", "--data", tmp_path / "new", "--port", port)

    def invitation(server):
        return next(found[0] for line in server.stdout if (found := re.search(r"/welcome\S+", line)))

    async with client_for(f"http://127.0.0.1:{port}") as client:
        newcomer = Visitor(client)
        with started(*start) as server:
            await newcomer.take_up(invitation(server))
            refused = await newcomer.send(BACKUPS, RESTORE, files={"file": ("cut.age", backup[:-100])} | with_key)
            assert "damaged" in refused.problems
            assert "is encrypted" in (await newcomer.send(BACKUPS, RESTORE, files={"file": ("a.age", backup)})).problems
            await newcomer.submit(BACKUPS, RESTORE, files={"file": ("whole.age", backup)} | with_key)
            next(line for line in server.stdout if "heatbill läuft" in line)
            await newcomer.submit("/login", "/login", {"name": "admin", "password": PASSWORD})
            assert "1,624.35" in (await newcomer.open("/bill", number="2026-0000001")).text
            assert "Backup restored" in (await newcomer.open("/system")).text
            again = await client.post(
                RESTORE, data=(await newcomer.open(BACKUPS)).values(BACKUPS), files={"file": backup}
            )
            assert "without customers" in Page(again).problems
        with started(*start, "--new-password") as server:
            await newcomer.take_up(invitation(server))
            await newcomer.open(BACKUPS)


def test_on_windows_the_command_says_how_to_use_wsl(monkeypatch):
    monkeypatch.setattr(main, "sys", SimpleNamespace(platform="win32", exit=sys.exit))
    with pytest.raises(SystemExit, match="wsl --install"):
        main.main()
