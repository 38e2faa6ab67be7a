"""TLS, logins and the topics' settings, on a real broker."""

import os

import pytest
from aiokafka import AIOKafkaProducer
from aiokafka.admin import NewTopic

from heatbill_contracts import InvoiceIssued
from heatbill_contracts.problems import Refusal
from heatbill_runtime import kafka_login
from heatbill_runtime.database import MAX_EVENT_BYTES
from heatbill_runtime.local.child import free_ports
from heatbill_runtime.settings import Settings
from heatbill_runtime.topics import Topics, configuration
from tests.command import heatbill
from tests.network import Network, eventually
from tests.samples import contract, year_of

NO_LOGIN = {"kafka_user": None, "kafka_password": None}


def by_certificate(guarded, **changes):
    return guarded.settings(kafka=guarded.mutual, **NO_LOGIN, **changes)


async def refusal(settings):
    with pytest.raises(Refusal) as refused:
        async with Topics.connect(settings):
            pass
    return str(refused.value)


@pytest.mark.kafka
@pytest.mark.parametrize("way", ["PLAIN", "SCRAM-SHA-256", "certificate"])  # SCRAM-SHA-512: test_deployments
async def test_a_contract_is_billed_through_a_broker_that_wants_a_login(guarded, way, database_url, tmp_path):
    files = {"kafka_cert": guarded.folder / "client.pem", "kafka_key": guarded.folder / "client.key"}
    settings = by_certificate(guarded, **files) if way == "certificate" else guarded.settings(kafka_mechanism=way)
    async with Network.open(settings.model_copy(update={"database": database_url}), tmp_path) as network:
        await network.load(contracts=[contract("a")], readings=year_of("a"))
        await network.close()
        assert [str(bill.gross) for bill in await network.bills()] == ["1624.35"]
        assert guarded.password not in repr(network.installation) + repr(network.installation.topics.security)


@pytest.mark.kafka
async def test_a_refusal_names_the_setting_and_not_the_password(guarded):
    by_name = guarded.sasl.replace("127.0.0.1", "localhost")
    for settings, cause in [
        (guarded.settings(kafka_password="not this one"), "refuses the login"),
        (guarded.settings(kafka_password="not this one", kafka_mechanism="PLAIN"), "refuses the login"),
        (guarded.settings(kafka_ca=guarded.folder / "stranger.pem"), "certificate that is not trusted"),
        (guarded.settings(kafka_ca=None), "certificate that is not trusted"),
        (guarded.settings(kafka=by_name), "Hostname mismatch"),
        (guarded.settings(**NO_LOGIN), "wants a login"),
        (guarded.settings(kafka_ca=None, **NO_LOGIN), "HEATBILL_KAFKA_TLS"),
        (guarded.settings(kafka=guarded.plain), "HEATBILL_KAFKA_TLS"),
        (guarded.settings(kafka=guarded.plain, kafka_ca=None, kafka_tls=False), "takes no login by SCRAM-SHA-512"),
        (guarded.settings(kafka=f"127.0.0.1:{free_ports(1)[0]}"), "does not answer"),
        (by_certificate(guarded), "HEATBILL_KAFKA_CERT"),
        (by_certificate(guarded, kafka_cert=guarded.folder / "stranger.both"), "HEATBILL_KAFKA_CERT"),
    ]:
        said = await refusal(settings)
        assert cause in said
        assert guarded.password not in said
        assert "not this one" not in said


@pytest.mark.kafka
def test_the_command_ends_with_one_line_at_a_wrong_password(guarded, database_url):
    done = heatbill("migrate", env=guarded.settings(database=database_url, kafka_password="wrong").environment())
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == (
        f"heatbill: Kafka at {guarded.sasl} refuses the login; check HEATBILL_KAFKA_USER and HEATBILL_KAFKA_PASSWORD\n"
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"kafka_user": "heatbill"}, "set both"),
        ({"kafka_password": "s3cret"}, "set both"),
        ({"kafka": "heatbill:s3cret@127.0.0.1"}, "only host:port"),
        ({"kafka_key": __file__}, "needs HEATBILL_KAFKA_CERT"),
        ({"kafka_ca": __file__}, "no readable PEM file"),
        ({"kafka_ca": "missing.pem"}, "no readable PEM file"),
        ({"kafka_cert": __file__}, "must be a PEM certificate"),
        ({"kafka_ca": __file__, "kafka_tls": False}, "leave out one"),
    ],
)
def test_settings_that_cannot_work_are_refused(given, cause):
    with pytest.raises(Refusal, match=cause) as refused:
        kafka_login.options(Settings(**given))
    assert "s3cret" not in str(refused.value)


def test_a_password_goes_over_tls_unless_that_is_turned_off():
    login = {"kafka_user": "heatbill", "kafka_password": "s3cret"}
    cases = ({}, {"kafka_tls": True}, login, login | {"kafka_tls": False})
    protocols = [kafka_login.options(Settings(**each))["security_protocol"] for each in cases]
    assert protocols == ["PLAINTEXT", "SSL", "SASL_SSL", "SASL_PLAINTEXT"]


def test_secrets_are_passed_to_a_child_and_never_shown(monkeypatch):
    settings = Settings(**dict.fromkeys(("database", "kafka_password", "mqtt", "smtp"), "s3cret"), kafka_tls=False)
    assert "s3cret" not in f"{settings} {settings!r}"
    for name, value in settings.environment().items():
        monkeypatch.setenv(name, value)
    assert Settings.load() == settings


@pytest.mark.kafka
async def test_topics_keep_events_for_90_days_whatever_the_brokers_defaults(guarded):
    settings = guarded.settings()
    async with Topics.connect(settings) as topics:
        name = topics.name(InvoiceIssued.topic())
        assert await topics.deviations() == []
        async with AIOKafkaProducer(bootstrap_servers=topics.servers, acks="all", **topics.login) as producer:
            await producer.send_and_wait(name, os.urandom(MAX_EVENT_BYTES), key=b"k" * 256)
        await topics._admin.create_topics([NewTopic(f"own-{name}", 1, 1, topic_configs={"flush.ms": "77"})])

    async with Topics.connect(guarded.settings(topic_prefix=f"own-{settings.topic_prefix}")) as topics:
        assert [each.removeprefix(f"the topic own-{name} has ") for each in await topics.deviations()] == [
            "cleanup.policy=compact, where heatbill would set delete",
            "max.message.bytes=100000, where heatbill would set 1100000",
            "retention.ms=604800000, where heatbill would set 7776000000",
            "unclean.leader.election.enable=true, where heatbill would set false",
        ]
        await topics.reconfigure()

        async def is_as_wanted():
            return not await topics.deviations()

        await eventually(is_as_wanted)
        [entries] = [entries for topic, _, entries in await topics._configurations() if topic == f"own-{name}"]
        assert ("flush.ms", "77") in [entry[:2] for entry in entries]


@pytest.mark.kafka
async def test_no_topic_is_made_with_fewer_replicas_than_were_asked_for(guarded):
    assert "HEATBILL_REPLICAS is 3" in await refusal(guarded.settings(replicas=3))


def test_most_replicas_must_have_an_event():
    assert [configuration(replicas)["min.insync.replicas"] for replicas in (1, 2, 3, 5)] == ["1", "2", "2", "3"]
