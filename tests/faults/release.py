"""An earlier release, which begins a round's work. It is used only through its command."""

import json
import os
import subprocess


def prepare(command, settings, folder):
    """Has it create its schemas and topics and store the folder. Returns an API key."""

    def run(*arguments):
        environment = os.environ | settings.environment()
        done = subprocess.run([command, *arguments, "--json"], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    run("import", folder)
    return run("keys", "create", "faults")["key"]
