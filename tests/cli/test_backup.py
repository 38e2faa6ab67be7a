"""Backing up, restoring, and moving to Kafka."""

import asyncio
import json
import secrets
import stat
from zipfile import ZIP_BZIP2, ZipFile

import asyncpg
import pytest

from heatbill_cli.backup import rows
from heatbill_cli.backup.archive import MANIFEST, MAX_MANIFEST_BYTES
from heatbill_cli.backup.encryption import private_key
from heatbill_cli.backup.restoring import restore
from heatbill_cli.backup.taking import back_up
from heatbill_contracts import InvoiceReversed
from heatbill_contracts.problems import Refusal
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.settings import Settings
from heatbill_runtime.topics import Topics
from heatbill_utility import load_utility
from tests.command import heatbill, serving
from tests.network import Network, closing
from tests.samples import PLAIN_SHEET, ROOT, assert_no_gaps, contract, year_of
from tests.snapshots.conftest import empty_database_url  # noqa: F401
from tests.snapshots.test_snapshots import assert_goes_on, truth_of

SNAPSHOT = ROOT / "tests" / "snapshots" / "0.1.0"
BACKUP = SNAPSHOT / "backup.zip"


@pytest.fixture
def target(empty_database_url):  # noqa: F811
    return Settings(database=empty_database_url)


@pytest.fixture
async def kafka_target(target, kafka):
    settings = target.model_copy(
        update={"kafka": kafka, "topic_prefix": f"new-{secrets.token_hex(4)}.", "partitions": 1}
    )
    yield settings
    async with Topics.connect(settings) as topics:
        await topics.delete()


async def contents(url):
    """Every row and counter, found without the backup's help."""
    connection = await asyncpg.connect(url)
    mine = "schemaname NOT IN ('pg_catalog', 'information_schema', 'transport')"
    tables = await connection.fetch(f"SELECT schemaname || '.' || tablename FROM pg_tables WHERE {mine}")
    found = {name: await connection.fetch(f"SELECT whole::text FROM {name} whole ORDER BY 1") for (name,) in tables}
    found |= dict(await connection.fetch("SELECT schemaname || '.' || sequencename, last_value FROM pg_sequences"))
    await connection.close()
    return found


def rewritten(path, change, **members):
    """The stored backup as a sound ZIP with other contents."""
    with ZipFile(BACKUP) as source, ZipFile(path, "w") as archive:
        change(manifest := json.loads(source.read(MANIFEST)))
        members[MANIFEST] = json.dumps(manifest)
        for name in source.namelist():
            archive.writestr(name, members.get(name, source.read(name)))
    return path


def test_a_backup_beside_a_running_server_is_private_and_restores_into_a_folder(tmp_path):
    data, file, copy = tmp_path / "data", tmp_path / "out" / "Wärme.zip", tmp_path / "copy"
    file.parent.mkdir()
    assert heatbill("restore", BACKUP, "--data", data).returncode == 0
    headers = {"Authorization": f"Bearer {truth_of(SNAPSHOT)['key']}"}
    with serving("serve", "--data", data, "--no-scheduler") as (_, client):
        key = client.post("/api/keys", json={"name": "newer", "role": "admin"}, headers=headers)
        assert key.is_success
        taken = json.loads(heatbill("backup", file, "--data", data, "--json").stdout)
    assert taken["settings"] == ["utility.toml", "templates/logo.svg"]
    assert (list(file.parent.iterdir()), stat.S_IMODE(file.stat().st_mode)) == ([file], 0o600)

    assert json.loads(heatbill("restore", file, "--data", copy, "--json").stdout) == taken
    assert "newer" in heatbill("keys", "list", "--data", copy).stdout
    assert (copy / "templates" / "logo.svg").read_bytes() == (data / "templates" / "logo.svg").read_bytes()
    assert stat.S_IMODE(copy.stat().st_mode) == 0o700
    assert "is not empty" in heatbill("restore", file, "--data", copy).stderr


async def test_a_backup_is_of_one_moment_though_a_run_ends_while_it_is_written(network, target, tmp_path, monkeypatch):
    await network.load(contracts=map(contract, "abc"), readings=[row for each in "abc" for row in year_of(each)])
    await network.publish("period.closed", closing().encode())
    before, copy_out = await contents(network.installation.settings.database), rows._copy_out

    async def slowly(*args):
        await network.settle()
        monkeypatch.undo()
        return await copy_out(*args)

    monkeypatch.setattr(rows, "_copy_out", slowly)
    await back_up(network.installation.settings, None, tmp_path / "backup")
    assert len(await network.bills()) == 3
    await restore(target, None, tmp_path / "backup")

    after = await contents(target.database)
    assert all(after[name] == found for name, found in before.items() if isinstance(found, list))
    async with Network.open(target, tmp_path) as restored:
        await restored.settle()
        assert [bill.number for bill in await restored.bills()] == [f"2026-000000{n}" for n in (1, 2, 3)]
        with pytest.raises(Exception, match="append-only"):
            await restored.sql("DELETE FROM billing.invoices")


async def test_a_backup_replaces_no_file_and_a_failed_one_leaves_none(database_url, target, tmp_path):
    (file := tmp_path / "backup").write_text("mine")
    with pytest.raises(Refusal, match="exists already"):
        await back_up(Settings(database=database_url), None, file)
    with pytest.raises(Refusal, match="holds no heatbill data"):
        await back_up(target, None, tmp_path / "other")
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "mine")


@pytest.mark.parametrize("written", ['"../Vorlagen"  # ours', "'''\n../Vorlagen'''"])
async def test_templates_from_elsewhere_come_to_lie_beside_the_settings(database_url, target, tmp_path, written):
    for folder in ("etc", "Vorlagen/fonts"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "Vorlagen" / "fonts" / "own.otf").write_bytes(b"font")
    (utility := tmp_path / "etc" / "utility.toml").write_text(f'templates = {written}\nname = "Wärme"\n', "cp1252")
    await back_up(Settings(database=database_url, utility=utility), None, tmp_path / "backup")
    with pytest.raises(Refusal, match="--settings-to"):
        await restore(target, None, tmp_path / "backup")

    await restore(target, None, tmp_path / "backup", tmp_path / "new")

    restored = load_utility(tmp_path / "new" / "utility.toml")
    assert (restored.name, restored.templates) == ("Wärme", tmp_path / "new" / "templates")
    assert (restored.templates / "fonts" / "own.otf").read_bytes() == b"font"


def flipped(path):
    with ZipFile(BACKUP) as archive:
        place = archive.getinfo("tables/billing.invoices.tsv").header_offset + 200
    content = bytearray(BACKUP.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)


def with_bzip2(path):
    path.write_bytes(BACKUP.read_bytes())
    with ZipFile(path, "a", ZIP_BZIP2) as archive:
        archive.writestr("more", "0")


BAD_FILES = {
    "empty": (lambda path: path.touch(), "not a heatbill backup"),
    "text": (lambda path: path.write_text("meter_id,value"), "not a heatbill backup"),
    "another ZIP": (lambda path: ZipFile(path, "w").close(), "not a heatbill backup"),
    "cut short": (lambda path: path.write_bytes(BACKUP.read_bytes()[:-30]), "damaged or cut short"),
    "a flipped bit": (flipped, "damaged or cut short"),
    "a stray file": (lambda path: rewritten(path, lambda m: m["files"].append("../x")), "damaged"),
    "a huge manifest": (lambda path: rewritten(path, lambda m: m.update(pad=" " * MAX_MANIFEST_BYTES)), "damaged"),
    "bzip2": (with_bzip2, "damaged"),
    "newer format": (lambda path: rewritten(path, lambda m: m.update(format=2, tables=7)), "newer heatbill"),
    "newer schema": (lambda path: rewritten(path, lambda m: m["revisions"].update(billing="9999")), "newer heatbill"),
    "newer service": (lambda path: rewritten(path, lambda m: m["revisions"].update(cooling="0001")), "newer heatbill"),
    "a table less": (lambda path: rewritten(path, lambda m: m["tables"].pop("billing.invoices")), "not the same"),
    "rows less": (lambda path: rewritten(path, len, **{"tables/tariffs.vat_rates.tsv": ""}), "should have 2 rows"),
    "bad rows": (lambda path: rewritten(path, len, **{"tables/tariffs.vat_rates.tsv": "x\n"}), "nothing was kept"),
}


@pytest.mark.parametrize("kind", BAD_FILES)
async def test_a_bad_file_is_refused_and_leaves_nothing(kind, target, tmp_path):
    write, cause = BAD_FILES[kind]
    write(file := tmp_path / "backup")
    with pytest.raises(Refusal, match=cause):
        await restore(target, None, file, tmp_path / "settings")
    assert (await contents(target.database), list(tmp_path.iterdir())) == ({}, [file])


async def test_an_encrypted_backup_opens_with_its_key_alone(network, database_url, target, tmp_path):
    await network.load(contracts=[contract("a")])
    file, keys = tmp_path / "backup.age", [tmp_path / "right", tmp_path / "other"]
    made = [json.loads(heatbill("backup-key", key, "--json", check=True).stdout) for key in keys]
    right, other = (private_key(key.read_text().encode("utf-16")) for key in keys)

    await back_up(Settings(database=database_url), None, file, public_key=made[0]["public_key"])

    assert (MANIFEST.encode() in file.read_bytes(), stat.S_IMODE(keys[0].stat().st_mode)) == (False, 0o600)
    for key, cause in ((None, "is encrypted"), (other, "another key")):
        with pytest.raises(Refusal, match=cause):
            await restore(target, None, file, key=key)
    await restore(target, None, file, key=right)
    assert await contents(target.database) == await contents(database_url)
    assert "no public key" in heatbill("backup", tmp_path / "b", "--encrypt-to", "", "--data", tmp_path).stderr


async def test_a_restore_that_fails_late_leaves_the_folder_empty(tmp_path):
    BAD_FILES["rows less"][0](tmp_path / "backup")
    (data := tmp_path / "data").mkdir()
    with pytest.raises(Refusal, match="damaged"):
        await restore(Settings(), data, tmp_path / "backup")
    assert list(data.iterdir()) == []


async def test_a_database_that_has_tables_is_left_alone(database_url, tmp_path):
    before = await contents(database_url)
    with pytest.raises(Refusal, match="not empty"):
        await restore(Settings(database=database_url), None, BACKUP, tmp_path / "settings")
    assert await contents(database_url) == before


@pytest.mark.kafka
async def test_an_embedded_installation_moves_to_kafka_with_all_data(kafka_target, tmp_path):
    data, file, settings = tmp_path / "data", tmp_path / "backup", tmp_path / "settings"
    await restore(Settings(), data, BACKUP)
    with local_postgres(data) as server:
        before = await contents(server.url)
        assert heatbill("backup", file, "--data", data).returncode == 0
    assert before["billing.outbox"]

    done = heatbill("restore", file, "--settings-to", settings, env=kafka_target.environment())

    assert f"HEATBILL_UTILITY={settings / 'utility.toml'}" in done.stdout, done.stderr
    assert await contents(kafka_target.database) == before
    with pytest.raises(Refusal, match="runs on Kafka"):
        async with Network.open(Settings(database=kafka_target.database), tmp_path):
            pass
    kafka_target.utility = settings / "utility.toml"
    async with Network.open(kafka_target, tmp_path) as network:
        await assert_goes_on(network, truth_of(SNAPSHOT))
        await network.load(sheet=PLAIN_SHEET.replace("plain", "other"), readings=year_of("d"))
        await network.close(issued_on="2026-12-31")
        numbers = "SELECT number FROM billing.invoices UNION ALL SELECT number FROM billing.reversals"
        of_2026 = [number for (number,) in await network.sql(numbers) if number < "2027"]
        assert len(of_2026) == 8
        assert_no_gaps(of_2026)


@pytest.mark.kafka
async def test_on_kafka_a_backup_waits_for_events_and_a_restore_needs_unused_topics(
    kafka_network, kafka_target, tmp_path, monkeypatch
):
    network, settings, file = kafka_network, kafka_network.installation.settings, tmp_path / "backup"
    await network.load(contracts=[contract("a")], readings=year_of("a"))
    with pytest.raises(Refusal, match="runs on Kafka"):
        await back_up(Settings(database=settings.database), None, file)

    # An event reaches its topic just before the snapshot, when the groups were already seen to be at the ends.
    async def late(work, freeze=rows.freeze):
        monkeypatch.undo()
        await network.publish(InvoiceReversed.topic(), b"late")
        await freeze(work)

    monkeypatch.setattr(rows, "freeze", late)
    with pytest.raises(Refusal, match="on their way to the services"):
        await back_up(settings, None, file, wait_s=0)
    await network.publish("period.closed", closing().encode())
    with pytest.raises(Refusal, match=r"on their way to .*customers"):
        await back_up(settings, None, file, wait_s=0)
    assert not file.exists()

    async with asyncio.timeout(180):
        await network.installation.while_running(back_up(settings, None, file))

    with pytest.raises(Refusal, match="new HEATBILL_TOPIC_PREFIX"):
        await restore(kafka_target.model_copy(update={"topic_prefix": settings.topic_prefix}), None, file)
    await restore(kafka_target, None, file)
    async with Network.open(kafka_target, tmp_path) as restored:
        await restored.settle()
        assert [(bill.number, str(bill.gross)) for bill in await restored.bills()] == [("2026-0000001", "1624.35")]
