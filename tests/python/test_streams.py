"""Errors, cancelling and streams, which must be the same directly and through the proxy."""

import contextlib
import ctypes
import queue
import select
import socket
import struct
import threading
import time

import grpc
import numpy as np
import pytest
from support import disc_in_box, stirred, wait_for

import ibse
from ibse._duplex import Duplex
from ibse.v1 import jobs_pb2, solver_pb2

pytestmark = pytest.mark.parametrize("proxied", [False, True], ids=["direct", "proxied"])

# Whether a proxy loses a status is a race.
REPEATS = 10
ONE_REPLICA = (("ibse-replica", "ibse-0"),)


def begin(client, kind, method, request, reply):
    return client._connection.begin(kind, method, request, reply, ONE_REPLICA)


def endless_solve(client):
    source = stirred(1e6).override(time={"fields_every": 0.01})._source()
    request = solver_pb2.SolveRequest(source=source, fields=True)
    return begin(client, "unary_stream", "Solver/Solve", request, solver_pb2.SolveResponse)


def within_a_minute(client, action):
    """Closing the client ends a call that hangs."""
    timer = threading.Timer(60, client._connection.close)
    timer.start()
    try:
        return action()
    finally:
        timer.cancel()


def wait_until_blocked(server):
    """It uses no processor time once it has filled every buffer on the way to its client."""

    def is_still():
        before = server.processor_ticks()
        time.sleep(0.3)
        return server.processor_ticks() == before

    wait_for(lambda: server.streams() and is_still())


def test_a_bad_right_hand_side_is_named_and_loses_none_before_it(deploy, proxied):
    operator = deploy(proxied=proxied).connect().prepare(disc_in_box())
    batch = [{"body.disc.u": 1}] * 3 + [{"body.disc.u": "1/0"}]
    for _ in range(REPEATS):
        with pytest.raises(ibse.InputError, match=r"^right-hand side 3: body\[0\].u") as caught:
            operator.solve_many(batch, fields=True)
        assert [result.fields.u.max() > 0.9 for result in caught.value.partial] == [True] * 3


@pytest.mark.filterwarnings("ignore::ibse.SolverWarning")
def test_a_failed_flow_says_why(deploy, proxied):
    client = deploy(proxied=proxied).connect()
    wild = stirred(100).override(
        {"parameters.lid": 50, "fluid.viscosity": 0.01, "time.step": 0.2, "grid.spacing": 0.1}
    )
    for _ in range(REPEATS):
        with pytest.raises(ibse.InputError, match="Step needs an unsteady case"):
            client.simulate(disc_in_box())
        with pytest.raises(ibse.NotConvergedError, match=r"time\.step"):
            client.simulate(wild).advance(500)


def two_way(client, requests):
    """As from a client that knows nothing of ibse-linger."""
    outgoing = iter(requests.get, None)
    return begin(client, "stream_stream", "Solver/Step", outgoing, solver_pb2.StepResponse)


def test_any_client_that_stops_writing_gets_the_status(deploy, proxied):
    client = deploy(proxied=proxied).connect()
    for _ in range(REPEATS):
        requests = queue.SimpleQueue()
        requests.put(solver_pb2.StepRequest())
        threading.Timer(0.05, requests.put, [None]).start()
        with pytest.raises(grpc.RpcError, match=r"(?s)INVALID_ARGUMENT.*source: is missing"):
            list(two_way(client, requests))


def test_any_client_that_only_waits_is_told_and_let_go(deploy, proxied):
    client = deploy(proxied=proxied).connect()
    requests = queue.SimpleQueue()
    requests.put(solver_pb2.StepRequest())
    call = two_way(client, requests)
    if proxied:
        assert "source: is missing" in next(call).failure.message
    with pytest.raises(grpc.RpcError, match=None if proxied else "source: is missing"):
        next(call)
    requests.put(None)


def test_a_refused_token_is_named_on_a_two_way_call(deploy, proxied, tmp_path):
    (tmp_path / "tokens").write_text("ann 0123456789abcdef0123\n")
    client = deploy("--tokens", tmp_path / "tokens", proxied=proxied).connect()
    for _ in range(REPEATS):
        call = Duplex(client._connection, "Solver/Step", solver_pb2.StepResponse, ())
        with pytest.raises(ibse.UnreachableError, match=r"refused access.*needs a token"):
            call.receive()


def test_streams_are_served_up_to_the_servers_limit_and_then_refused(deploy, proxied):
    client = deploy("--max-streams", "130", proxied=proxied).connect()
    case = stirred()
    flows = within_a_minute(client, lambda: [client.simulate(case) for _ in range(130)])
    with pytest.raises(ibse.InputError, match="--max-streams"):
        client.simulate(case)
    assert [flow.advance().steps for flow in flows[::43]] == [1] * 4


def test_an_unread_stream_blocks_no_other_call_and_outlasts_the_pings(deploy, proxied):
    service = deploy("--ping-every", "1", proxied=proxied)
    client = service.connect()
    unread = endless_solve(client)
    wait_until_blocked(service.servers[0])
    other = endless_solve(client)
    within_a_minute(client, lambda: [next(other) for _ in range(50)])
    other.cancel()
    time.sleep(2)
    wait_for(lambda: service.servers[0].streams() == 1, 20)
    assert next(reply for reply in unread if reply.HasField("chunk"))


def test_large_arrays_go_both_ways(deploy, proxied):
    operator = deploy(proxied=proxied).connect().prepare(disc_in_box())
    ones = np.ones(operator.used.cells[::-1])
    batch = [{"fluid.force": (index * ones, ones)} for index in range(100)]
    results = operator.solve_many(batch, fields=True)
    drags = [result.bodies[0].fx for result in results]
    assert np.diff(drags) == pytest.approx(drags[1] - drags[0])
    assert drags[1] != drags[0]


def test_cancelling_frees_every_kind_of_stream(deploy, proxied):
    service = deploy("--job-threads", "1", "--turn", "1000", proxied=proxied)
    client = service.connect()
    # The second job stays queued, so its watch is silent.
    jobs = [client.submit(stirred(1e6)) for _ in range(2)]
    route = (("ibse-replica", jobs[1].id.partition(".")[0]),)
    request = jobs_pb2.WatchRequest(id=jobs[1].id)
    watch = client._connection.begin(
        "unary_stream", "Jobs/Watch", request, jobs_pb2.WatchResponse, route
    )
    next(watch)
    ends = [watch.cancel, endless_solve(client).cancel, client.simulate(stirred()).close]
    for left, end in zip((3, 2, 1), ends, strict=True):
        wait_for(lambda left=left: service.streams() == left, 30)
        end()
    wait_for(lambda: service.streams() == 0, 30)


@contextlib.contextmanager
def cable(address):
    """A relay on loopback. Yields its address, and a function that cuts it with no FIN or RST."""
    host, port = address.split(":")
    cut = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener, socket.socket() as far:
        far.connect((host, int(port)))

        def relay():
            with listener.accept()[0] as near:
                while not cut.is_set():
                    for source in select.select([near, far], [], [], 0.02)[0]:
                        (far if source is near else near).sendall(source.recv(1 << 16))

        thread = threading.Thread(target=relay, daemon=True)
        thread.start()

        def pull():
            cut.set()
            thread.join()
            # SO_ATTACH_FILTER with the program "return 0": this socket hears nothing more.
            program = ctypes.create_string_buffer(struct.pack("HBBI", 6, 0, 0, 0))
            far.setsockopt(socket.SOL_SOCKET, 26, struct.pack("HP", 1, ctypes.addressof(program)))

        try:
            yield f"127.0.0.1:{listener.getsockname()[1]}", pull
        finally:
            cut.set()


def test_a_client_that_vanishes_loses_its_flow_and_a_quiet_one_keeps_it(deploy, proxied):
    settings = {"clitcpka-idle": "1s", "clitcpka-intvl": "1s", "tcp-ut": "2s"}
    service = deploy("--ping-every", "1.5", proxied=proxied, settings=settings)
    quiet = service.connect().simulate(stirred())
    with cable(service.address) as (address, pull):
        lost = service.connect(address).simulate(stirred())
        assert service.streams() == 2
        pull()
        wait_for(lambda: service.streams() == 1, 30)
        lost.close()
    assert quiet.advance(2).steps == 2
