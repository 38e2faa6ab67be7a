"""docker-compose.yml and the manifests: valid, confined, and able to bill when started as they are written."""

import asyncio
import json
import re
import secrets
import shutil
import stat
import subprocess
import sys
from contextlib import ExitStack, suppress
from email import message_from_bytes, policy
from importlib.metadata import version
from importlib.resources import files as packaged
from itertools import pairwise

import httpx
import jsonschema
import kubernetes_validate
import pytest
from aiosmtpd.controller import Controller

from heatbill_cli import wiring
from heatbill_runtime.local.child import free_ports
from heatbill_runtime.settings import Settings
from tests.command import heatbill, started
from tests.conftest import administer
from tests.console.visitors import FIRST_BILL, PASSWORD, RUN, Visitor, client_for
from tests.deploy import files
from tests.network import eventually
from tests.samples import HEADERS, PLAIN_SHEET, ROOT, contract, year_of

SERVERS = [*wiring.NAMES, "console"]
CUSTOMER = "kunde@example.org"


@pytest.fixture
def env(tmp_path):
    return files.make_env(tmp_path)


def secrets_of(env, kafka_password="for Kafka"):
    """Those that docs/it/deployment.md has the operator create."""
    return {
        "heatbill-database": env,
        "heatbill-kafka": {"HEATBILL_KAFKA_USER": "heatbill", "HEATBILL_KAFKA_PASSWORD": kafka_password},
        "heatbill-mail": {"HEATBILL_SMTP": "smtp+plain://mail:1025"},
    }


def test_passwords_are_made_once_and_kept_private(env, tmp_path):
    assert len(set(env.values())) == len(wiring.NAMES) + 1
    assert stat.S_IMODE((tmp_path / ".env").stat().st_mode) == 0o600
    before = (tmp_path / ".env").read_text()
    with pytest.raises(subprocess.CalledProcessError):
        files.make_env(tmp_path)
    assert (tmp_path / ".env").read_text() == before
    assert ".env" in (ROOT / ".gitignore").read_text().split()


def test_the_compose_file_is_valid_and_opens_nothing_to_the_network(env):
    schema = json.loads((packaged("check_jsonschema") / "builtin_schemas/vendor/compose-spec.json").read_text())
    jsonschema.validate(whole := files.compose(env), schema)
    for name, each in whole["services"].items():
        assert all(port.startswith("127.0.0.1:") for port in each.get("ports", ()))
        assert "healthcheck" in each or name == "migrate"
        assert all(value in env.values() for key, value in each.get("environment", {}).items() if "PASSWORD" in key)


def test_the_manifests_are_valid_and_confined():
    for each in files.manifests():
        kubernetes_validate.validate(each, "1.33", strict=True)
        assert each["kind"] != "Secret"
        if pod := each.get("spec", {}).get("template", {}).get("spec"):
            assert pod["securityContext"]["runAsNonRoot"]
            assert pod["containers"][0]["securityContext"]["readOnlyRootFilesystem"]
            assert "\nUSER {runAsUser}:{runAsGroup}\n".format(**pod["securityContext"]) in dockerfile()
    assert f"newTag: {version('heatbill')}" in (ROOT / "deploy/kustomization.yaml").read_text()


def dockerfile():
    return (ROOT / "deploy/Dockerfile").read_text()


def test_each_process_has_known_settings_and_only_its_own_password(env):
    known = {f"HEATBILL_{name.upper()}" for name in Settings.model_fields} | set(env)
    for processes in (
        files.of_compose(files.compose(env)["services"]),
        files.of_manifests(files.manifests(), secrets_of(env)),
    ):
        for name, each in processes.items():
            assert {key for key in each.environment if key.startswith("HEATBILL_")} <= known
            held = {key.rpartition("_")[2].lower() for key, value in env.items() if value in each.environment.values()}
            expected = {"migrate": {"owner", *wiring.NAMES}, "terminal": {"owner"}, "console": set()}
            assert held == expected.get(name, {name})
        assert "HEATBILL_KAFKA_PASSWORD" not in processes["console"].environment


class Loopback:
    """Starts processes as they are described, with each address and mounted path swapped for one on this machine."""

    def __init__(self, processes, swaps, mounted, cwd):
        self.processes, self.mounted, self.cwd = processes, mounted, cwd
        *ports, self.mail_port = free_ports(len(SERVERS) + 1)
        self.hosts = {processes[name].host: f"127.0.0.1:{port}" for name, port in zip(SERVERS, ports, strict=True)}
        self.swaps = swaps | self.hosts | {"mail:1025": f"127.0.0.1:{self.mail_port}"}
        self.swaps[processes["console"].environment["HEATBILL_PUBLIC_URL"]] = self.url("console")
        self.prefix = f"test-{secrets.token_hex(4)}."

    def url(self, name):
        return f"http://{self.hosts[self.processes[name].host]}"

    def environment(self, name):
        process = self.processes[name]
        swaps = self.swaps | {path: str(self.mounted(source)) for path, source in process.mounts.items()}
        env = {"HEATBILL_DELIVER": "", "HEATBILL_TOPIC_PREFIX": self.prefix} | process.environment
        if pattern := env.get("HEATBILL_SERVICE_URLS"):
            env["HEATBILL_SERVICE_URLS"] = ",".join(f"{each}={pattern.format(service=each)}" for each in wiring.NAMES)
        if "HEATBILL_REPLICAS" in env:  # There is one broker.
            env["HEATBILL_REPLICAS"] = "1"
        addresses = re.compile("|".join(map(re.escape, swaps)))
        return {key: addresses.sub(lambda found: swaps[found[0]], value) for key, value in env.items()}

    async def run(self, name, *arguments):
        done = await asyncio.to_thread(heatbill, *arguments, env=self.environment(name), cwd=self.cwd)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def start(self, name, log):
        arguments = self.processes[name].arguments
        assert ("--host", "0.0.0.0") in pairwise(arguments)
        assert self.processes[name].host.endswith(":8000")
        assert "--port" not in arguments
        arguments = [word.replace("0.0.0.0", "127.0.0.1") for word in arguments]
        port = self.url(name).rpartition(":")[2]
        return started(*arguments, "--port", port, env=self.environment(name), cwd=self.cwd, stderr=log)

    async def is_healthy(self, name, client):
        process = self.processes[name]
        if process.check:
            assert process.check[0] == "python"
            check = [word.replace("127.0.0.1:8000", self.hosts[process.host]) for word in process.check[1:]]
            return subprocess.run([sys.executable, *check], capture_output=True).returncode == 0
        assert process.probes
        with suppress(httpx.TransportError):
            return all([(await client.get(self.url(name) + path)).status_code == 200 for path in process.probes])
        return False


class Catcher(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    async def links(self):
        return [link for mail in self for link in re.findall(r"http\S+token=\w+", mail.get_body().get_content())]

    async def attachments(self):
        return [each.get_content() for mail in self for each in mail.iter_attachments()]


@pytest.mark.kafka
async def test_the_commands_of_the_compose_file_bill_a_contract(env, server, guarded, tmp_path):
    services = files.compose(env)["services"]
    owner, password = (services["postgres"]["environment"][key] for key in ("POSTGRES_USER", "POSTGRES_PASSWORD"))
    await administer(server.superuser, f"ALTER ROLE {owner} PASSWORD '{password}'")
    await administer(server.superuser, f"CREATE DATABASE {owner}")
    swaps = {
        "postgresql://postgres:5432/heatbill": server.address.replace("?", "/heatbill?"),
        "kafka:9092": guarded.plain,
    }
    await bill_a_contract(Loopback(files.of_compose(services), swaps, ROOT.joinpath, tmp_path), "migrate")


@pytest.mark.kafka
async def test_the_commands_of_the_manifests_bill_a_contract(env, server, guarded, tmp_path):
    objects, name = files.manifests(), f"test_{secrets.token_hex(4)}"
    await server.create(name, env["HEATBILL_PASSWORD_OWNER"])
    for each in (each for each in objects if each["kind"] == "ConfigMap"):
        (folder := tmp_path / each["metadata"]["name"]).mkdir()
        for key, value in each["data"].items():
            (folder / key).write_text(value)
        if "PGDATABASE" in each["data"]:  # The samples' mails go only where that is asked for.
            each["data"] |= {"PGDATABASE": name, "HEATBILL_SEND_SAMPLES": "true"}
    (tmp_path / "heatbill-tls").mkdir()
    for key in ("kafka-ca.pem", "postgres-ca.pem"):
        shutil.copy(guarded.folder / "ca.pem", tmp_path / "heatbill-tls" / key)
    processes = files.of_manifests(objects, secrets_of(env, guarded.password))
    swaps = {"postgresql://postgres.example:5432": server.address, "kafka.example:9093": guarded.sasl}
    await bill_a_contract(Loopback(processes, swaps, tmp_path.joinpath, tmp_path), "terminal")


async def bill_a_contract(here, terminal):
    assert 'ENTRYPOINT ["heatbill"]' in dockerfile()
    assert "Warning" not in await here.run("migrate", *here.processes["migrate"].arguments)
    mails, log = Catcher(), here.cwd / "log"
    with ExitStack() as stack:
        (catcher := Controller(mails, hostname="127.0.0.1", port=here.mail_port, ready_timeout=60)).start()
        stack.callback(catcher.stop)
        stack.callback(lambda: print(log.read_text()))
        output = stack.enter_context(log.open("a"))
        running = [stack.enter_context(here.start(name, output)) for name in SERVERS]
        for each in running:  # all at once
            stack.callback(each.terminate)
        await here.run(terminal, "settings", "set", "name=Musterwärme GmbH", "sample=true")
        invitation = await here.run(terminal, "users", "invite", "eva", "--role", "admin")
        async with client_for(here.url("console")) as staff, client_for(here.url("console")) as public:
            for name in SERVERS:

                async def is_up(name=name):
                    assert all(each.poll() is None for each in running), "a process ended"
                    await asyncio.sleep(0.2)
                    return await here.is_healthy(name, staff)

                await eventually(is_up)
            await as_admin(Visitor(staff), invitation.strip())
            assert (await eventually(mails.attachments))[0].startswith(b"%PDF")
            customer = Visitor(public)
            await customer.submit("/portal/login", "/portal/login", {"email": CUSTOMER})
            [link] = await eventually(mails.links)
            assert "1,624.35" in (await customer.submit(link, "/portal/enter")).text
            assert (await Visitor(staff).open("/system")).text.count("eva") > 1  # the audit log
    assert "permission denied" not in log.read_text()
    passwords = (value for name in SERVERS for key, value in here.environment(name).items() if "PASSWORD" in key)
    assert not any(password in log.read_text() for password in passwords)


async def as_admin(admin, invitation):
    contracts = f"{HEADERS['contracts']},email\n{contract('a')},{CUSTOMER}".encode()

    async def all_answer():
        return "does not answer" not in (await admin.open("/")).text

    async def knows_the_sheet():
        return (await admin.preview("contracts", "contracts.csv", contracts)).status == 200

    async def shown(address, text):
        async def look():
            return text in (page := await admin.open(address)).text and page

        return await eventually(look)

    await admin.submit(await admin.take_up(invitation), "/logout")
    await admin.submit("/", "/login", {"name": "eva", "password": PASSWORD})
    await eventually(all_answer)  # The console gives a service three seconds to connect, which a busy machine may miss.
    await admin.upload("sheet", "plain.toml", PLAIN_SHEET.encode())
    await eventually(knows_the_sheet)
    await admin.upload("contracts", "contracts.csv", contracts)
    await admin.upload("readings", "readings.csv", "\n".join([HEADERS["readings"], *year_of("a")]).encode())
    days = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13"}
    preview = await admin.submit("/billing", "/billing/preview", days)
    await admin.submit(await shown(str(preview.reply.url), "Start the run"), "/billing/start")
    bill = await admin.open((await shown(RUN, FIRST_BILL)).link(FIRST_BILL))
    assert "Gross 1,624.35 €" in bill.text  # (365 + 1000) × 1.19
