"""`run`, `serve` and `documents` as processes, beside a mail server that never answers."""

import json
import select
import socket

import pytest

from tests.command import any_alive, descendants, heatbill, serving, wait_for
from tests.delivery.post import folder_of, text_of

YEAR = ("--from", "2025-01-01", "--to", "2025-12-31", "--issued-on", "2026-01-13")


@pytest.fixture
def silent():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"smtp://127.0.0.1:{listener.getsockname()[1]}"
        env = {"HEATBILL_SMTP": url, "HEATBILL_SEND_SAMPLES": "true", "HEATBILL_DELIVER": "true"}
        yield env, lambda: bool(select.select([listener], [], [], 0)[0])


def test_a_run_writes_the_files_and_never_mails(tmp_path, silent):
    env, was_called = silent
    folder = folder_of(tmp_path / "in", a="a@kunde.example", b="b@amt.example,04011000-12345-03")
    heatbill("run", folder, *YEAR, "--out", tmp_path, env=env, check=True)
    names = sorted(each.name for each in tmp_path.glob("documents/*"))
    assert names == ["invoice-2026-0000001.pdf", "invoice-2026-0000002.pdf", "invoice-2026-0000002.xml"]
    assert not was_called()


def test_a_dead_mail_server_delays_nothing_and_a_kill_loses_nothing(tmp_path, silent):
    def documents(*args):
        return json.loads(heatbill("documents", *args, *data, "--json", check=True).stdout)

    (env, was_called), data = silent, ("--data", tmp_path / "data")
    first = folder_of(tmp_path / "first", a="a@kunde.example")
    heatbill("run", first, *YEAR, *data, "--out", tmp_path, "--no-documents", env=env, check=True)
    assert documents("list")["states"] == {"new": 1}

    with serving("serve", *data, "--no-scheduler", env=env) as (process, _):
        wait_for(was_called)
        heatbill("run", folder_of(tmp_path / "second", b=""), *YEAR, *data, "--out", tmp_path, env=env, check=True)
        listed = [(each["state"], each["attempts"]) for each in documents("list")["documents"]]
        assert listed == [("to_mail", 0), ("to_print", 0)]  # the first try is still waiting for an answer
        children = descendants(process)
        process.kill()
    wait_for(lambda: not any_alive(children))

    assert documents("send")["states"] == {"saved": 1, "to_print": 1}
    assert [each.name for each in tmp_path.glob("data/mail/*")] == ["invoice-2026-0000001.eml"]
    assert documents("retry", "invoice-2026-0000001", "--letter") == {"queued": 1}
    assert documents("print", "--out", tmp_path / "one")["letters"] == 2
    documents("print", "--again", 1, "--out", tmp_path / "two")
    assert (tmp_path / "one/letters-1.pdf").read_bytes() == (tmp_path / "two/letters-1.pdf").read_bytes()
    assert documents("get", "invoice-2026-0000002", "--out", tmp_path)["document"]["batch"] == 1
    assert "1.624,35" in text_of((tmp_path / "invoice-2026-0000002.pdf").read_bytes())[0]
    assert "there is no document 'x'" in heatbill("documents", "get", "x", *data, "--out", tmp_path).stderr


def test_a_draft_is_written_and_a_held_run_is_released_to_print(tmp_path):
    settings = 'name = "Musterwärme"\nsample = true\nmail = { hold_runs = true, print_without_server = true }'
    (tmp_path / "utility.toml").write_text(settings, encoding="utf-8")

    def do(*args):
        env = {"HEATBILL_UTILITY": str(tmp_path / "utility.toml")}
        return heatbill(*args, "--data", tmp_path / "data", env=env, check=True).stdout

    do("import", folder_of(tmp_path / "in", a="a@kunde.example", b=""))
    do("preview", *YEAR, "--draft", "a", "--out", tmp_path)
    assert "Wärmerechnung ENTWURF" in text_of((tmp_path / "draft-a.pdf").read_bytes())[0]

    assert "documents release" in do("close", *YEAR)
    do("documents", "leave-out", "invoice-2026-0000002")
    assert "1 released" in do("documents", "release", *YEAR[:4])
    assert "Batch 1: 1 letters" in do("documents", "print", "--out", tmp_path)
