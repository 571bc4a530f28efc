import shutil
import socket
import subprocess

import pytest
from support import loads, rotlet, stirred

import ibse

CONFIGURATION = """
defaults
  mode http
  timeout connect 10s
  timeout client 1h
  timeout server 1h
frontend grpc
  bind fd@{descriptor} proto h2
  http-response set-header ibse-replicas a,b
  default_backend replicas
backend replicas
  use-server %[req.hdr(ibse-replica)] if {{ req.hdr(ibse-replica) -m found }}
  balance hdr(ibse-route)
  hash-type consistent
  server a {a} proto h2 id 1
  server b {b} proto h2 id 2
"""


@pytest.fixture
def proxied(serve, tmp_path):
    """A client of two replicas. The proxy sends calls with no route to each in turn."""
    program = shutil.which("haproxy") or shutil.which("/usr/sbin/haproxy")
    if not program:
        pytest.skip("haproxy is not installed")
    replicas = {name: serve("--replica", name).address for name in "ab"}
    path = tmp_path / "haproxy.cfg"
    with socket.create_server(("127.0.0.1", 0)) as listener:
        path.write_text(CONFIGURATION.format(descriptor=listener.fileno(), **replicas))
        with subprocess.Popen([program, "-db", "-f", path], pass_fds=[listener.fileno()]) as proxy:
            try:
                with ibse.connect(f"127.0.0.1:{listener.getsockname()[1]}") as client:
                    yield client
            finally:
                proxy.kill()


def test_a_geometry_keeps_meeting_its_own_cache(proxied):
    operator = proxied.prepare(rotlet())
    results = [operator.solve(), *(proxied.solve(rotlet()) for _ in range(3))]
    assert [result.cache for result in results] == ["memory"] * 4
    cache = proxied.cache()
    assert (cache.builds, len(cache.entries)) == (1, 1)
    assert proxied.evict().evicted == 1


def test_a_job_is_found_on_its_replica(proxied):
    job = proxied.submit(stirred())
    assert job.id[:2] in ("a.", "b.")
    assert loads(job.result()) == loads(proxied.job(job.id).result())
    assert [each.id for each in proxied.jobs()] == [job.id]
