import gc
import os
import signal
import socket
import subprocess
import sys

import pytest
from support import ROOT, children, disc_in_box, is_running, wait_for

import ibse


def test_a_private_server_ends_with_its_client():
    before = set(children(os.getpid()))
    with ibse.connect() as client:
        (server,) = set(children(os.getpid())) - before
        operator = client.prepare(disc_in_box())
        result = operator.solve({"body.disc.u": 1}, fields=True)
    assert not is_running(server)
    assert result.fields.u.max() > 0.9
    with pytest.raises(ibse.UnreachableError, match="has been closed"):
        operator.solve()


def test_an_operator_keeps_an_unclosed_server_for_as_long_as_it_lives():
    before = set(children(os.getpid()))
    operator = ibse.start().prepare(disc_in_box())
    gc.collect()
    assert operator.solve({"body.disc.u": 1}).bodies["disc"].fx < 0
    (server,) = set(children(os.getpid())) - before
    del operator
    gc.collect()
    assert not is_running(server)


def test_a_private_server_ends_with_a_killed_python():
    script = "import ibse; client = ibse.start(); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        process.stdout.readline()
        (server,) = children(process.pid)
        process.kill()
    wait_for(lambda: not is_running(server))


def test_without_a_server_it_says_how_to_get_one(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ibse.UnreachableError, match=r"no ibse-server.*scripts/build.*IBSE_SERVER"):
        ibse.connect()


def test_flags_reach_a_private_server():
    with ibse.start(cache_memory="3MiB") as client:
        assert client.cache().capacity_bytes == 3 << 20
    with pytest.raises(ibse.InputError, match='"lots" is not a size'):
        ibse.start(cache_memory="lots")


def test_an_absent_server_is_reported_on_connecting():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(ibse.UnreachableError, match=f"the server at {address}") as caught:
            ibse.connect(address)
    assert caught.value.exit_status == 4


def test_the_variable_names_the_server(serve, monkeypatch):
    server = serve()
    monkeypatch.setenv("IBSE_SERVER", server.address)
    with ibse.connect() as client:
        assert client.address == server.address
        assert client.solve(disc_in_box()).cache == "miss"
    with ibse.connect() as client:
        assert client.solve(disc_in_box()).cache == "memory"


def test_tls_and_tokens(serve, certificate, tmp_path, monkeypatch):
    authority, key = certificate
    token = "0123456789abcdef0123456789abcdef"
    (tmp_path / "tokens").write_text(f"user {token}\n")
    (tmp_path / "tokens").chmod(0o600)
    server = serve("--tls-cert", authority, "--tls-key", key, "--tokens", tmp_path / "tokens")

    with pytest.raises(ibse.UnreachableError, match="ca_file"):
        ibse.connect(server.address, token=token)
    monkeypatch.setenv("IBSE_CA_FILE", str(authority))
    monkeypatch.setenv("IBSE_TOKEN", token + "\n")
    with ibse.connect(server.address) as client:
        assert client.prepare(disc_in_box()).solve({"body.disc.u": 1}).bodies[0].fx < 0
    with (
        ibse.connect(server.address, token="wrong") as client,
        pytest.raises(ibse.UnreachableError, match="refused access"),
    ):
        client.check(disc_in_box())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"token": "two words"}, "no space"),
        ({"ca_file": ROOT / "absent.pem"}, "absent.pem: cannot read it"),
        ({"ca_file": ROOT / "README.md"}, "no PEM certificate"),
    ],
)
def test_bad_credentials_are_refused_before_any_call(serve, options, message):
    with pytest.raises(ibse.InputError, match=message):
        ibse.connect(serve().address, **options)


INTERRUPTED = """
import signal, sys, ibse
from support import disc_in_box, stirred
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background jobs ignore it.
with ibse.connect(sys.argv[1]) as client:
    try:
        {call}
    except KeyboardInterrupt:
        print(client.solve(disc_in_box()).bodies[0].name, flush=True)
        input()
"""


@pytest.mark.parametrize(
    "call",
    ["client.solve(stirred(1e6))", "flow = client.simulate(stirred(1e6)); flow.advance(10**9)"],
)
def test_ctrl_c_cancels_the_call_and_leaves_the_client_usable(serve, call):
    server = serve()
    command = [sys.executable, "-c", INTERRUPTED.format(call=call), server.address]
    with (
        ibse.connect(server.address) as observer,
        subprocess.Popen(
            command,
            cwd=ROOT / "tests" / "python",
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        ) as process,
    ):
        try:
            wait_for(lambda: any(entry.users for entry in observer.cache().entries))
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == b"disc\n"
            wait_for(lambda: not any(entry.users for entry in observer.cache().entries))
        finally:
            process.kill()


HAMMERED = """
import faulthandler, os, random, signal, ibse
from support import disc_in_box
faulthandler.dump_traceback_later(120, exit=True)
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: os.kill(os.getpid(), signal.SIGINT))
random.seed(1)
with ibse.start() as client:
    operator = client.prepare(disc_in_box())
    unit = operator.solve({"body.disc.u": 1}).bodies[0].fx
    for _ in range(150):
        try:
            signal.setitimer(signal.ITIMER_REAL, random.uniform(0.0005, 0.01))
            while True:
                operator.solve({"body.disc.u": 2})
        except KeyboardInterrupt:
            assert abs(operator.solve({"body.disc.u": 1}).bodies[0].fx / unit - 1) < 1e-9
assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
"""


def test_ctrl_c_at_any_moment_of_a_tight_loop_leaves_the_operator_right():
    command = [sys.executable, "-c", HAMMERED]
    assert subprocess.run(command, cwd=ROOT / "tests" / "python").returncode == 0
