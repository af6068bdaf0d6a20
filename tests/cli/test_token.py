import json
import os
import re
import shlex
import shutil
import ssl
import subprocess
import sys
from pathlib import Path

import httpx
import pytest

from tests.command import PIERTEST, ROOT, piertest
from tests.service import client_of, service_process


def test_tokens_are_created_listed_and_revoked_on_either_database(location):
    where = ("--data", location.parent / "new") if isinstance(location, Path) else ("--database", location)
    made = piertest("token", "create", "[red]Ø", "--role", "view", "--days", 30, *where)
    assert (bool(re.fullmatch(r"pier_[\w-]{43}\n", made.stdout)), made.stderr) == (True, "")
    again = piertest("token", "create", "[red]Ø", "--role", "upload", *where)
    assert (again.returncode, again.stdout, "already named" in again.stderr) == (2, "", True)
    listed = piertest("token", "list", *where).stdout
    assert "[red]Ø" in listed and "never" not in listed and "pier_" not in listed
    assert piertest("token", "revoke", "[red]Ø", *where).returncode == 0
    assert json.loads(piertest("token", "list", "--json", *where).stdout) == {"tokens": []}


def test_a_running_service_heeds_the_commands_at_once(tmp_path):
    with service_process("--data", tmp_path, "--require-token") as (_, client):
        assert (client.get("/health").status_code, client.get("/tests").status_code) == (200, 401)
        token = piertest("token", "create", "script", "--role", "view", "--data", tmp_path).stdout.strip()
        client.headers["Authorization"] = f"Bearer {token}"
        assert client.get("/tests").status_code == 200
        piertest("token", "revoke", "script", "--data", tmp_path)
        assert client.get("/tests").status_code == 401


def test_the_tls_recipe_works_and_no_token_is_logged_or_stored(tmp_path):
    manual = (ROOT / "docs" / "access.md").read_text(encoding="utf-8").replace("\\\n", "")
    making, serving = re.search(r"^(openssl .*)\npiertest (serve .*)", manual, re.M).groups()
    subprocess.run(shlex.split(making.replace("piers.example.com", "localhost")), cwd=tmp_path, check=True)
    arguments = shlex.split(serving.replace("0.0.0.0", "127.0.0.1").replace("8443", "0"))
    token = piertest("token", "create", "engineer", "--role", "operate", "--data", tmp_path).stdout.strip()
    command = [*PIERTEST, *arguments, "--require-token", "--data", tmp_path]
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
        "env": os.environ | {"PYTHONPATH": ROOT},
    }
    with subprocess.Popen(command, cwd=tmp_path, text=True, **options) as process:
        try:
            # The greeting and the advice are on two streams, so either may come first.
            said = process.stdout.readline() + process.stdout.readline()
            port = re.search(r"https://127.0.0.1:(\d+)", said)[1]
            address, trust = (
                f"https://localhost:{port}",
                ssl.create_default_context(cafile=tmp_path / "cert.pem"),
            )
            with httpx.Client(base_url=f"{address}/api/v1", verify=trust, trust_env=False) as client:
                assert client.get("/tests", params={"token": token}).status_code == 401
                assert token not in client.post("/session", json={"token": [token]}).text
                assert "Secure" in client.post("/session", json={"token": token}).headers["set-cookie"]
                assert client.get("/tests", headers={"Origin": address}).status_code == 200
                assert client.get("/tests", headers={"Origin": f"http://localhost:{port}"}).status_code == 403
                (cookie,) = client.cookies.values()
            with pytest.raises(httpx.ConnectError, match="CERTIFICATE"), client_of(address) as stranger:
                stranger.get("/health")
        finally:
            process.terminate()
        said += process.stdout.read()
        kept = said.encode() + b"".join(f.read_bytes() for f in tmp_path.glob("piertest.*"))
    assert b"engineer" in kept and token.encode() not in kept and cookie.encode() not in kept


@pytest.mark.parametrize("option", ["--ssl-certfile", "--ssl-keyfile"])
def test_a_bad_certificate_is_refused_before_anything_is_opened(tmp_path, option):
    done = piertest("serve", "--data", tmp_path / "data", option, ROOT / "README.md")
    assert (done.returncode, "--ssl-certfile" in done.stderr, (tmp_path / "data").exists()) == (
        2,
        True,
        False,
    )


def test_at_a_terminal_the_console_opens_signed_in(tmp_path):
    pty = pytest.importorskip("pty")
    opened = tmp_path / "opened"
    os.mkfifo(opened)
    browser = f"{sys.executable} -c 'import sys; open(sys.argv[1], \"w\").write(sys.argv[2])' {opened} %s"
    command = [*PIERTEST, "serve", "--port", "0", "--require-token", "--data", tmp_path]
    screen, terminal = pty.openpty()
    environment = os.environ | {"BROWSER": browser, "DISPLAY": ""}
    with subprocess.Popen(command, cwd=ROOT, stdin=terminal, stdout=terminal, env=environment) as process:
        try:
            link = subprocess.run(["cat", opened], capture_output=True, text=True, timeout=60).stdout
            address, token = link.split("/sign-in#token=")
            with client_of(address) as client:
                assert client.post("/session", json={"token": token}).json()["role"] == "operate"
            assert token.encode() not in os.read(screen, 10_000)
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)


def test_the_service_unit_is_sound_and_its_options_exist(tmp_path):
    unit = (ROOT / "examples" / "piertest.service").read_text(encoding="utf-8")
    options = set(re.findall(r" (--[\w-]+)", unit))
    assert "--ssl-keyfile" in options and options <= set(piertest("serve", "--help").stdout.split())
    if analyze := shutil.which("systemd-analyze"):
        (copy := tmp_path / "piertest.service").write_text(
            unit.replace("/opt/piertest/bin/piertest", sys.executable)
        )
        done = subprocess.run([analyze, "verify", copy], capture_output=True, text=True)
        assert (done.returncode, "piertest" in done.stderr) == (0, False)
