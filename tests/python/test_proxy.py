"""Two replicas behind HAProxy, with the deployed configuration."""

import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import loads, rotlet, stirred, wait_for

import ibse


def test_a_geometry_keeps_meeting_its_own_cache(deploy):
    client = deploy().connect()
    operator = client.prepare(rotlet())
    results = [operator.solve(), *(client.solve(rotlet()) for _ in range(3))]
    assert [result.cache for result in results] == ["memory"] * 4
    cache = client.cache()
    assert (cache.builds, len(cache.entries)) == (1, 1)
    assert client.evict().evicted == 1


def test_a_job_is_found_on_its_replica(deploy):
    client = deploy().connect()
    job = client.submit(stirred())
    assert job.id[:7] in ("ibse-0.", "ibse-1.")
    assert loads(job.result()) == loads(client.job(job.id).result())
    assert [each.id for each in client.jobs()] == [job.id]


def test_a_busy_replica_keeps_its_calls_and_a_silent_one_loses_them(deploy):
    service = deploy(settings={"timeout check": "1s", "inter": "100ms"})
    client = service.connect()
    flows = [client.simulate(stirred(1e6)) for _ in range(8)]
    with ThreadPoolExecutor(len(flows)) as pool:
        try:
            calls = [pool.submit(flow.advance, 10**8) for flow in flows]
            (replica,) = [server for server in service.servers if server.streams()]
            replica.signal(signal.SIGSTOP)  # For long enough to fail one check.
            time.sleep(1.3)
            replica.signal(signal.SIGCONT)
            time.sleep(2.5)
            assert not any(call.done() for call in calls)

            replica.signal(signal.SIGSTOP)
            wait_for(lambda: all(call.done() for call in calls), 60)
        finally:
            for flow in flows:
                flow.close()
    for call in calls:
        with pytest.raises(ibse.UnreachableError):
            call.result()
    assert client.simulate(stirred()).advance(2).steps == 2
