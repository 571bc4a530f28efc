import contextlib
import os
import re
import subprocess

import pytest
from proxy import REPLICAS, Deployment, Proxy
from support import ROOT, Server, disc_in_box

import ibse


@pytest.fixture(scope="session", autouse=True)
def environment(tmp_path_factory):
    """This checkout's server, a fresh disk cache, and none of the user's settings."""
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("IBSE_")]:
            patch.delenv(name)
        patch.setenv("PATH", str(ROOT / "build" / "bin"), prepend=os.pathsep)
        patch.setenv("IBSE_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("IBSE_THREADS", "1")
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        patch.setenv("MPLBACKEND", "Agg")
        yield


@pytest.fixture(scope="session")
def client(environment):
    with ibse.start() as client:
        yield client


@pytest.fixture
def operator(client):
    with client.prepare(disc_in_box()) as operator:
        yield operator


@pytest.fixture
def serve(tmp_path):
    """Starts servers on loopback, and stops them after the test."""
    servers = []

    def serve(*flags):
        servers.append(Server(tmp_path / f"server{len(servers)}", flags))
        return servers[-1]

    yield serve
    for server in servers:
        server.kill()


@pytest.fixture
def certificate(tmp_path):
    """A self-signed certificate for 127.0.0.1, and its key."""
    paths = tmp_path / "certificate.pem", tmp_path / "key.pem"
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*command.split(), "-out", paths[0], "-keyout", paths[1]], check=True)
    return paths


@pytest.fixture
def deploy(serve, certificate, tmp_path):
    """Starts a Deployment, with flags for its servers and settings for its proxy."""
    with contextlib.ExitStack() as stack:

        def deploy(*flags, proxied=True, settings=None):
            flags = (*flags, "--metrics", "127.0.0.1:0")
            if proxied:
                servers = {name: serve(*flags, "--replica", name) for name in REPLICAS}
                addresses = {name: server.address for name, server in servers.items()}
                proxy = Proxy(tmp_path, addresses, certificate, settings or {})
                stack.callback(proxy.kill)
                deployment = Deployment(list(servers.values()), proxy, certificate[0])
            else:
                deployment = Deployment([serve(*flags)], None, None)
            stack.callback(lambda: [client.close() for client in deployment.clients])
            return deployment

        yield deploy


@pytest.fixture
def readme_example():
    text = (ROOT / "client" / "python" / "README.md").read_text()
    return re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
