"""Servers that ask who is calling, as those of a real installation do."""

import asyncio
import secrets
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

from heatbill_runtime.local import kafka as local
from heatbill_runtime.local.child import free_ports
from heatbill_runtime.local.postgres import local_postgres
from heatbill_runtime.settings import Settings
from tests.conftest import administer

_GUARDED = """
listeners=PLAINTEXT://{plain},CONTROLLER://127.0.0.1:{controller},SASL_SSL://{sasl},SSL://{mutual}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL
ssl.keystore.type=PEM
ssl.keystore.location=broker.both
ssl.truststore.type=PEM
ssl.truststore.location=ca.pem
listener.name.ssl.ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config={security}.plain.PlainLoginModule required user_heatbill="{password}";
listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config={security}.scram.ScramLoginModule required;
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config={security}.scram.ScramLoginModule required;
message.max.bytes=100000
log.cleanup.policy=compact
unclean.leader.election.enable=true
"""


class Guarded(NamedTuple):
    """One broker with three doors. Its defaults for topics are ones that heatbill must not inherit."""

    folder: Path
    plain: str
    sasl: str
    mutual: str
    password: str

    def settings(self, **changes):
        login = {"kafka_ca": self.folder / "ca.pem", "kafka_user": "heatbill", "kafka_password": self.password}
        usual = {"kafka": self.sasl, "topic_prefix": f"test-{secrets.token_hex(4)}.", "partitions": 1}
        return Settings(**usual | login | changes)


def _certify(folder, name, *options):
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", f"{name}.key"]
    command = ["openssl", "req", "-x509", *key, "-subj", f"/CN={name}", "-out", f"{name}.pem", *options]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    (folder / f"{name}.both").write_text("".join((folder / f"{name}.{each}").read_text() for each in ("key", "pem")))


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    try:
        java = local._java()
    except local.NoKafka as missing:
        pytest.skip(f"KAFKA IS NOT TESTED: {missing}")
    folder, password, ports = tmp_path_factory.mktemp("kafka"), secrets.token_hex(12), free_ports(4)
    for name in ("ca", "stranger"):
        _certify(folder, name, "-addext", "keyUsage=keyCertSign")
    for name in ("broker", "client"):
        leaf = ["-addext", "basicConstraints=CA:FALSE", "-addext", "subjectAltName=IP:127.0.0.1"]
        _certify(folder, name, "-CA", "ca.pem", "-CAkey", "ca.key", *leaf)
    guarded = Guarded(folder, *(f"127.0.0.1:{port}" for port in ports[:3]), password)
    broker = local.Broker(folder, ports[0], ports[3])
    broker.format(
        _GUARDED.format(**guarded._asdict(), controller=ports[3], security="org.apache.kafka.common.security")
    )
    with broker.running():
        alter = [*java, "kafka.admin.ConfigCommand", "--bootstrap-server", guarded.plain, "--alter"]
        for bits in (256, 512):
            user = ["--user", "heatbill", "--add-config", f"SCRAM-SHA-{bits}=[password={password}]"]
            subprocess.run([*alter, *user], check=True, capture_output=True)
        yield guarded


class Server(NamedTuple):
    """A PostgreSQL that takes the superuser `heatbill` on trust, and others by their passwords."""

    superuser: str

    @property
    def address(self):
        return self.superuser.replace("heatbill@/postgres", "")

    def url(self, database, role, password):
        return self.superuser.replace("heatbill@/postgres", f"{role}:{password}@/{database}")

    async def create(self, name, password, may="CREATEROLE"):
        """An empty database, whose owner has its name and is no superuser."""
        await administer(self.superuser, f"CREATE ROLE {name} LOGIN {may} PASSWORD '{password}'")
        await administer(self.superuser, f"CREATE DATABASE {name} OWNER {name}")
        return self.url(name, name, password)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    data = tmp_path_factory.mktemp("postgres")
    with local_postgres(data) as postgres:
        (data / "postgres/pg_hba.conf").write_text("local all heatbill trust\nlocal all all scram-sha-256\n")
        asyncio.run(administer(postgres.url, "SELECT pg_reload_conf()"))
        yield Server(postgres.url)
