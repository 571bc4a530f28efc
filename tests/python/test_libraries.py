"""Where the limits of gRPC, BoringSSL, OpenBLAS and the like could reach a user."""

import socket
import subprocess
import urllib.error
from pathlib import Path

import pytest
from support import disc_in_box, stirred, wait_for

import ibse


@pytest.mark.filterwarnings("ignore::ibse.SolverWarning")
def test_a_convergence_study_may_pass_four_mebibytes(client):
    probes = [
        {"name": f"{index:0100}", "at": [1 + index / 5000, 0.3 - index / 9000]}
        for index in range(5000)
    ]
    case = stirred(0.04).override({"probe": probes, "grid.spacing": 0.1})
    study = client.converge(case, levels=3, ratio=1.1)
    assert [len(level.probes) for level in study.levels] == [5000] * 3
    assert len({estimate.name for estimate in study.estimates}) == len(study.estimates) > 15000
    last = probes[-1]["name"]
    values = [level.probes[last].p for level in study.levels]
    assert list(study.estimates[f"{last}.p"].values) == values


def test_openblas_keeps_no_threads_of_its_own(serve, monkeypatch):
    def threads(server):
        """gRPC gives its own other names."""
        names = [path.read_text() for path in Path(f"/proc/{server.id}/task").glob("*/comm")]
        return names.count("ibse-server\n")

    serial = serve()
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    threaded = serve()
    wait_for(lambda: threads(threaded) == threads(serial), 10)


def has_ipv6():
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        return False
    return True


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "[::1]"])
def test_metrics_are_served_at_any_kind_of_address(serve, host):
    if host == "[::1]" and not has_ipv6():
        pytest.skip("this machine has no IPv6")
    server = serve("--metrics", f"{host}:0")
    name, _, port = server.metrics_address().rpartition(":")
    with socket.create_connection((name.strip("[]"), int(port))):  # A silent client bars no other.
        assert "\nibse_streams 0\n" in server.page("/metrics?a=b")
    with pytest.raises(urllib.error.HTTPError, match="404"):
        server.page("/")
    with pytest.raises(AssertionError, match=r"cannot serve metrics on .*already in use"):
        serve("--metrics", server.metrics_address())


@pytest.mark.parametrize(
    ("kind", "works"),
    [
        ("ec -pkeyopt ec_paramgen_curve:P-384", True),
        ("rsa:2048", True),
        ("ed25519", False),
        ("ec -pkeyopt ec_paramgen_curve:P-521", False),
    ],
)
def test_a_key_that_python_cannot_use_is_named_on_both_sides(serve, tmp_path, kind, works):
    authority, key = tmp_path / "tls.crt", tmp_path / "tls.key"
    command = f"openssl req -x509 -newkey {kind} -nodes -subj /CN=test -addext"
    files = ["subjectAltName=IP:127.0.0.1", "-out", authority, "-keyout", key]
    subprocess.run([*command.split(), *files], check=True)
    server = serve("--tls-cert", authority, "--tls-key", key)
    assert ("the Python client cannot use its kind of key" in server.log()) != works
    if works:
        with ibse.connect(server.address, ca_file=authority) as client:
            assert client.check(disc_in_box()).operator_id
    else:
        with pytest.raises(ibse.UnreachableError, match="cannot use Ed25519, P-521"):
            ibse.connect(server.address, ca_file=authority)


def test_each_short_token_draws_a_warning(serve, tmp_path):
    (tmp_path / "tokens").write_text(f"ann x\nbob {'y' * 16}\ncat {'z' * 15}")
    log = serve("--tokens", tmp_path / "tokens").log()
    assert [f"tokens:{line}: the token is short" in log for line in (1, 2, 3)] == [
        True,
        False,
        True,
    ]
