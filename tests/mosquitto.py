"""A real MQTT broker for one test."""

import getpass
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack

import pytest
from paho.mqtt import publish

from heatbill_runtime.local.child import free_ports, start

USER, PASSWORD = "gateway", "s3cret-word"


class Mosquitto:
    user, password = USER, PASSWORD

    def __init__(self, binary, folder):
        self.binary, self.folder, self.running = binary, folder, ExitStack()
        [self.port] = free_ports(1)
        subprocess.run(["mosquitto_passwd", "-b", "-c", folder / "passwords", USER, PASSWORD], check=True)

    def url(self, topics="meters/#", *, password=PASSWORD):
        return f"mqtt://{USER}:{password}@127.0.0.1:{self.port}/{topics}"

    def publish(self, topic, *payloads, qos=1):
        """Returns when the broker has them all."""
        messages = [(topic, payload, qos, False) for payload in payloads]
        publish.multiple(messages, "127.0.0.1", self.port, auth={"username": USER, "password": PASSWORD})

    def restart(self, *settings):
        """Sessions last. The settings are further lines of mosquitto.conf."""
        self.running.close()
        lines = [
            f"user {getpass.getuser()}",  # root would turn into a user who cannot read the folder
            f"password_file {self.folder}/passwords",
            "persistence true",
            f"persistence_location {self.folder}/",
            f"listener {self.port} 127.0.0.1",
            *settings,
        ]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        command = [self.binary, "-c", self.folder / "mosquitto.conf"]
        self.running.enter_context(start("Mosquitto", command, log=self.folder / "log")).wait_until(self._answers, 10)

    def _answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture
def mosquitto(tmp_path_factory):
    binary = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
    if binary is None:
        pytest.skip("MQTT IS NOT TESTED: install mosquitto")
    broker = Mosquitto(binary, tmp_path_factory.mktemp("mosquitto"))
    with broker.running:
        broker.restart()
        yield broker
