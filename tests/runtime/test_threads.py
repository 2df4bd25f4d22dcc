import time

import pytest

from srot_cli.runtime import threads


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr(threads, "core_count", lambda: 4)
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)


def test_values_keep_their_order_and_no_team_starts_another():
    def slow_first(item):
        time.sleep(0.02 * (item == 0))
        return item, threads.thread_count()

    assert threads.map_threaded(slow_first, range(20)) == [(item, 1) for item in range(20)]
    assert threads.thread_count() == 4


@pytest.mark.parametrize("bad", range(4))
def test_an_error_on_any_thread_drops_the_rest(bad):
    begun = []

    def work(item):
        begun.append(item)
        time.sleep(0.01)
        if item == bad:
            raise IndexError(item)

    with pytest.raises(IndexError):
        threads.map_threaded(work, range(1000))
    assert len(begun) < 1000
    assert threads.thread_count() == 4


def test_a_workers_own_threads_know_that_they_are_in_a_worker():
    def count_two_threads_down():
        return threads.in_background(lambda: threads.in_background(threads.thread_count).result()).result()

    def job():
        threads.mark_as_worker()
        return count_two_threads_down()

    assert threads.in_background(job).result() == 1
    assert count_two_threads_down() == 4
