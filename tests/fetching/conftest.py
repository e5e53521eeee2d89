import os
import socket
import threading

import pytest
from services import KEY, Services

from catfp.support import registry


@pytest.fixture(autouse=True)
def services(tmp_path_factory, monkeypatch):
    """A server for the test. No real address, key or proxy is left, and no other host."""
    home = tmp_path_factory.mktemp("home")
    for name in list(os.environ):
        if name.startswith(("CDSAPI_", "ECMWF_", "NETRC")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(home))
    monkeypatch.setenv("no_proxy", "*")
    server = Services(home)
    (home / ".cdsapirc").write_text(f"url: {server.addresses['era5']}\nkey: {KEY}\n")
    for name, source in registry.working(registry.SOURCES).items():
        monkeypatch.setattr(source, "address", f"{server.base}/{name}")

    strays, look_up, connect = [], socket.getaddrinfo, socket.socket.connect

    def allow(address):
        if tuple(address[:2]) != ("127.0.0.1", server.server_port):
            strays.append(address)
            pytest.fail(f"{address} is not the test's server")

    monkeypatch.setattr(socket, "getaddrinfo", lambda *a, **k: allow(a) or look_up(*a, **k))
    monkeypatch.setattr(socket.socket, "connect", lambda own, to: allow(to) or connect(own, to))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.closing.set()
    server.shutdown()
    server.server_close()
    assert strays == []


@pytest.fixture
def out(tmp_path):
    return tmp_path / "eunice"


@pytest.fixture
def fetch(command, services, out):
    """Run the command for a small region, and check what must hold however it ends."""

    def run(*flags, only=None, start="2022-02-17", end="2022-02-19", status=0):
        flags = [*flags, *(f"--address={n}={at}" for n, at in services.addresses.items())]
        flags += [f"--skip={name}" for name in services.addresses if only and name not in only]
        if not {"--box", "--country"} & set(flags):
            flags += ["--country", "Luxembourg"]
        window = ["--start", start, "--end", end]
        printed = command("fetch", *window, "--out", out, "--pause", 0, *flags, status=status)
        written = [path for path in out.rglob("*") if path.is_file()]
        for text in (printed.encode(), *(path.read_bytes() for path in written)):
            assert KEY.encode() not in text and b"s3cret" not in text
        assert not [path for path in written if "partial" in str(path.relative_to(out))]
        assert all(path.startswith("/era5/") for path in services.keyed)
        return printed

    return run
