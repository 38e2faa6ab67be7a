import subprocess
import sys

LOADING_A_RUN = """
import sys
from heatbill_cli import main, pipeline, wiring
wiring.services_without_routes()
print(*sys.modules)
"""


def test_a_run_loads_nothing_that_only_a_server_needs():
    loaded = subprocess.run([sys.executable, "-c", LOADING_A_RUN], capture_output=True, text=True, check=True)

    assert set(loaded.stdout.split()) & {"fastapi", "faststream", "heatbill_console", "httpx", "uvicorn"} == set()
