import asyncio
import os
import sys
import time

import psutil
import pytest

from heatbill_contracts.problems import Refusal
from heatbill_notifications.pool import Pool
from tests.command import any_alive, descendants, started, wait_for


async def test_a_call_that_fails_crashes_or_hangs_costs_no_other():
    async with Pool(2, timeout_s=5) as pool:
        calls = [(time.sleep, 600), (os._exit, 1), (int, "x"), (print, "noise"), (pow, 2, 10)]
        results = await asyncio.gather(*(pool.call(*each) for each in calls), return_exceptions=True)
    assert "stopped after 5 s" in str(results[0])
    assert "crashed" in str(results[1])
    assert "ValueError" in str(results[2])
    assert results[3:] == [None, 1024]


async def test_processes_are_kept_replaced_when_killed_and_ended_with_the_pool():
    async with Pool(1) as pool:
        first = await pool.call(os.getpid)
        with pytest.raises(Refusal):
            await pool.call(int, "x")
        assert await pool.call(os.getpid) == first
        psutil.Process(first).kill()
        second = psutil.Process(await pool.call(os.getpid))
    assert second.pid != first
    assert not any_alive([second])


HANGING = """
import asyncio, os, time
from heatbill_notifications.pool import Pool
async def main():
    async with Pool(1) as pool:
        await pool.call(os.getpid)
        asyncio.get_running_loop().call_later(0.2, lambda: print("hanging", flush=True))
        await pool.call(time.sleep, 600)
asyncio.run(main())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals a child whose parent is killed")
def test_a_hanging_process_does_not_outlive_a_killed_parent():
    with started(command=[sys.executable, "-c", HANGING]) as process:
        process.stdout.readline()
        children = descendants(process)
        process.kill()
    assert children
    wait_for(lambda: not any_alive(children), 20)
