"""Who may reach the workbench, tried on a server that the test starts."""

import http.client
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from tests.cli.running import command_line
from tests.workbench import serving

pytest.importorskip("shiny", reason="Shiny comes with the app extra")
pytestmark = pytest.mark.slow

HANDSHAKE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "private.csv").write_text("hours\n1\n2\n")
    with serving(folder=folder) as found:
        yield urlsplit(found)


def answer(address, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=30)
    try:
        connection.request(method, path, headers=headers)
        return connection.getresponse()
    finally:
        connection.close()


def test_it_listens_on_the_loopback_address_and_keeps_the_page_to_itself(address):
    assert address.hostname == "127.0.0.1"
    page = answer(address)
    assert page.status == answer(address, Host=f"localhost:{address.port}").status == 200
    policy = page.getheader("Content-Security-Policy")
    assert all(each in policy for each in ("default-src 'none'", "script-src 'self';", "frame-ancestors 'none'"))


def test_only_its_own_page_may_open_the_socket(address):
    assert answer(address, "/websocket/", **HANDSHAKE, Origin=f"http://{address.netloc}").status == 101
    for origin in ("http://elsewhere.invalid", "null", f"http://127.0.0.1:{address.port + 1}"):
        assert answer(address, "/websocket/", **HANDSHAKE, Origin=origin).status == 403


def test_another_name_for_this_machine_is_refused(address):
    host = f"elsewhere.invalid:{address.port}"
    assert answer(address, Host=host).status == 403
    assert answer(address, "/websocket/", **HANDSHAKE, Host=host, Origin=f"http://{host}").status == 403


def test_another_site_may_link_to_the_page_and_nothing_more(address):
    def status(path, kind):
        return answer(address, path, **{"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": kind}).status

    assert [status("/", "document"), status("/", "iframe"), status("/files.js", "script")] == [200, 403, 403]


def test_it_serves_no_other_file_and_takes_none_but_through_the_page(address):
    assert answer(address, "/page.css").status == 200
    assert [answer(address, path).status for path in ("/private.csv", "/../server.py", "/%2e%2e/server.py")] == [
        404
    ] * 3
    assert answer(address, "/session/any/upload/any", "POST").status == 403


def test_a_port_in_use_gets_its_cure():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        words = ["-m", "wearout", "app", "--no-browser", "--port", str(taken.getsockname()[1])]
        done = subprocess.run([sys.executable, *words], capture_output=True, text=True, timeout=120)
    assert done.returncode == 2
    assert "Give another --port" in done.stderr


def test_bad_arguments_are_refused_before_anything_listens(monkeypatch, capsys):
    run = command_line(monkeypatch, capsys)
    assert "There is no file 'absent.csv'" in run("app", "absent.csv", status=2)
    assert "--port is a number from 1 to 65535" in run("app", "--port", "70000", status=2)
    assert "--host is empty" in run("app", "--host", "", status=2)
    monkeypatch.setattr("wearout.cli.app.find_spec", lambda name: None)
    assert "pip install shiny" in run("app", status=2)
