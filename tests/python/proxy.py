"""HAProxy with the deployed configuration, on loopback."""

import re
import shutil
import socket
import subprocess

import pytest
from support import ROOT

import ibse

REPLICAS = ("ibse-0", "ibse-1")


class Proxy:
    """Only addresses, DNS and the certificate's path differ, and the `settings` that are given."""

    def __init__(self, folder, addresses, certificate, settings):
        program = shutil.which("haproxy") or shutil.which("/usr/sbin/haproxy")
        if not program:
            pytest.skip("haproxy is not installed")
        shutil.copy(certificate[0], folder / "tls.crt")
        shutil.copy(certificate[1], folder / "tls.crt.key")
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.address = f"127.0.0.1:{listener.getsockname()[1]}"
            changes = {
                r".*(resolvers cluster|parse-resolv-conf|hold valid).*\n": "",
                "bind :50051": f"bind fd@{listener.fileno()}",
                "/secrets": str(folder),
                **{rf"{name}\.ibse-replicas\S+": addresses[name] for name in REPLICAS},
                **{rf"\b{name} \d\w*": f"{name} {value}" for name, value in settings.items()},
            }
            text = (ROOT / "deploy" / "kubernetes" / "haproxy.cfg").read_text()
            for pattern, replacement in changes.items():
                text, count = re.subn(pattern, replacement, text)
                assert count, f"haproxy.cfg has no {pattern}"
            (folder / "haproxy.cfg").write_text(text)
            self._process = subprocess.Popen(
                [program, "-db", "-f", folder / "haproxy.cfg"], pass_fds=[listener.fileno()]
            )

    def kill(self):
        with self._process:
            self._process.kill()


class Deployment:
    """Two replicas behind the proxy, or else one server alone."""

    def __init__(self, servers, proxy, ca_file):
        self.servers = servers
        self.address = proxy.address if proxy else servers[0].address
        self.clients = []
        self._ca_file = ca_file if proxy else None

    def connect(self, address=None):
        self.clients.append(ibse.connect(address or self.address, ca_file=self._ca_file))
        return self.clients[-1]

    def streams(self):
        return sum(server.streams() for server in self.servers)
