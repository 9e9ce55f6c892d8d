import socket
import subprocess
import sys

import pytest

from dashboard.server.access import Access


@pytest.mark.parametrize(
    "words", [["--address", "0.0.0.0"], ["--url", "https://lab.example.org/heartloop/"]]
)
def test_serving_beyond_this_machine_needs_a_login_or_a_waiver(cli, words):
    outcome = cli("serve", *words, "--no-browser")
    assert outcome.status == 2
    assert "--password-file" in outcome.err.splitlines()[-1]


def test_the_waiver_and_loopback_ask_for_no_login():
    assert Access("0.0.0.0", waived=True).server_options() == {}
    assert Access(urls=["http://localhost:8080/x/"]).server_options() == {}


def test_only_our_own_pages_may_open_a_socket():
    access = Access(urls=["https://Lab.example.org:443/heartloop/"])
    assert access.origins(5006) == ["127.0.0.1:5006", "lab.example.org", "localhost:5006"]


@pytest.mark.parametrize("content", [None, "", "{}", '{"a": 1}', '{"a": ', "one\ntwo"])
def test_a_bad_password_file_is_named(cli, tmp_path, content):
    if content is not None:
        (tmp_path / "secret.txt").write_text(content)
    outcome = cli("serve", "--password-file", tmp_path / "secret.txt")
    assert outcome.status == 2
    assert "secret.txt" in outcome.err


def test_a_missing_folder_is_named(cli, tmp_path):
    outcome = cli("serve", tmp_path / "nowhere")
    assert outcome.status == 2
    assert "nowhere: there is no such file" in outcome.err


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "-m", "dashboard.cli", "--port", str(port), "--no-browser"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    assert f"port {port}" in done.stderr and "Traceback" not in done.stderr
