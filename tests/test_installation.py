"""The product as users get it: installed, with no checkout in sight."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.samples import ROOT


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.install
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_when_installed(source, tmp_path):
    """The dependencies are borrowed from the tests' environment; heatbill itself is not."""
    checkout = tmp_path / "checkout"
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (checkout / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, checkout / name)
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, checkout)
        [package] = tmp_path.glob("*.whl")
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], [*identity, "commit", "-m", "test"]):
            run("git", *step, cwd=checkout)
        package = f"git+{checkout.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    run(sys.executable, "-m", "pip", "--python", tmp_path / "env/bin/python", "install", "--no-deps", package)
    shutil.rmtree(checkout)

    # A folder on PYTHONPATH has its .pth files ignored, and with them the editable install.
    env = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    shown = run(tmp_path / "env/bin/heatbill", "demo", cwd=tmp_path, env=env)

    assert "199 billed, 1 held" in shown
    assert re.search(r"2026-02-09 +reminder fee +2026-0000003 +40.00", shown)
    assert re.search(r"Capacity +270.00 EUR/year × 181/365 +133.89", shown)
