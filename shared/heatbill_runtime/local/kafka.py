"""A throw-away Apache Kafka on loopback: in a container where Docker runs, else from Maven's jars.

The container takes the extra `heatbill[containers]`.
"""

import logging
import os
import shutil
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from heatbill_contracts.problems import Refusal
from heatbill_runtime.local.child import Child, free_ports, start

log = logging.getLogger("heatbill")

START_TIMEOUT_S = 120
_POM = Path(__file__).with_name("pom.xml")
_CLUSTER_ID = "aGVhdGJpbGwtbG9jYWwtMQ"
_PROPERTIES = """
process.roles=broker,controller
node.id=1
listeners=PLAINTEXT://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller_port}
controller.listener.names=CONTROLLER
controller.quorum.bootstrap.servers=127.0.0.1:{controller_port}
log.dirs=log
auto.create.topics.enable=false
group.initial.rebalance.delay.ms=0
offsets.retention.minutes=525600
offsets.topic.num.partitions=1
offsets.topic.replication.factor=1
transaction.state.log.num.partitions=1
transaction.state.log.replication.factor=1
transaction.state.log.min.isr=1
share.coordinator.state.topic.replication.factor=1
share.coordinator.state.topic.min.isr=1
"""


class NoKafka(Refusal):
    """This machine has no way to run Kafka."""


class Kafka(NamedTuple):
    servers: str
    child: Child | None


def local_kafka() -> AbstractContextManager[Kafka]:
    return _in_container() if _has_containers_extra() and _docker_runs() else _from_jars()


def _has_containers_extra() -> bool:
    return find_spec("testcontainers") is not None


def _docker_runs() -> bool:
    import docker

    try:
        with closing(docker.from_env(timeout=5)) as client:
            return bool(client.ping())
    except (docker.errors.DockerException, OSError):
        return False


@contextmanager
def _in_container() -> Iterator[Kafka]:
    from testcontainers.community.kafka import KafkaContainer

    container = KafkaContainer().with_kraft().with_env("KAFKA_OFFSETS_RETENTION_MINUTES", "525600")
    # Not with_bind_ports, which cannot name an address and would open the port to the network.
    container.ports = {str(container.port): ("127.0.0.1", *free_ports(1))}
    with container:
        yield Kafka(container.get_bootstrap_server(), None)


@contextmanager
def _from_jars() -> Iterator[Kafka]:
    with tempfile.TemporaryDirectory(prefix="heatbill-kafka-") as folder:
        broker = Broker(Path(folder), *free_ports(2))
        broker.format()
        with broker.running() as child:
            yield Kafka(broker.servers, child)


class Broker(NamedTuple):
    """From the jars, with its data in a folder, so that it can be stopped and started again."""

    folder: Path
    port: int
    controller_port: int

    @property
    def servers(self) -> str:
        return f"127.0.0.1:{self.port}"

    def format(self, properties: str = "", *, standalone: bool = True) -> None:
        """`properties` are added to the usual ones, and win over them. In a cluster, they name its voters."""
        usual = _PROPERTIES.format(port=self.port, controller_port=self.controller_port)
        (self.folder / "server.properties").write_text(usual + properties)
        storage = ["format", *["--standalone"] * standalone, "-t", _CLUSTER_ID, "-c", "server.properties"]
        _run([*_java(), "kafka.tools.StorageTool", *storage], str(self.folder), "Kafka needs Java 17 or newer")

    @contextmanager
    def running(self) -> Iterator[Child]:
        command, log_file = [*_java(), "kafka.Kafka", "server.properties"], self.folder / "kafka.log"
        with start("Kafka", command, log=log_file, stop_signal=signal.SIGKILL, cwd=self.folder) as child:
            child.wait_until(lambda: _answers(self.port), START_TIMEOUT_S)
            yield child


def _java() -> list[str]:
    return [_tool("java"), "-Xmx1G", "-XX:TieredStopAtLevel=1", "-cp", f"{_jars()}/*"]


def _jars() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heatbill")
    jars = cache / f"kafka-{sha256(_POM.read_bytes()).hexdigest()[:12]}"
    if not jars.exists():
        maven = [
            _tool("mvn"),
            "--batch-mode",
            "--quiet",
            "dependency:copy-dependencies",
            "-DoutputDirectory=jars",
        ]
        log.warning("Fetching Apache Kafka (45 MB) with Maven into %s. This happens once.", jars)
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            shutil.copy(_POM, folder)
            _run(maven, folder, "Maven could not fetch Kafka")
            if not jars.exists():
                Path(folder, "jars").rename(jars)
    return jars


def _tool(name: str) -> str:
    if path := shutil.which(name):
        return path
    if not _has_containers_extra():
        raise NoKafka(
            f"there is no Kafka: HEATBILL_KAFKA is not set, testcontainers is not installed, and neither is {name}. "
            "Set the first, or run `pip install 'heatbill[containers]'` and start Docker, or install Java 17 and Maven"
        )
    raise NoKafka(
        f"there is no Kafka: HEATBILL_KAFKA is not set, Docker does not run, and {name} is not installed. "
        "Set the first, start the second, or install Java 17 and Maven"
    )


def _run(command: Sequence[str], folder: str, failure: str) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise NoKafka(f"{failure}: {(done.stdout + done.stderr).strip()[-600:]}")


def _answers(port: int) -> bool:
    """Kafka opens its port when it is ready for clients."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
