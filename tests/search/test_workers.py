import threading

import pytest

from tessera_plugin.search.workers import Workers


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_results_come_back_in_order(threads):
    with Workers(threads) as workers:
        assert workers.map(lambda job: job * job, range(200)) == [job * job for job in range(200)]


def test_the_calling_thread_is_one_of_the_threads():
    together = threading.Barrier(3, timeout=30)

    def meet(_):
        together.wait()
        return threading.current_thread()

    with Workers(3) as workers:
        threads = set(workers.map(meet, range(6)))
    assert len(threads) == 3
    assert threading.current_thread() in threads


def test_an_error_on_another_thread_reaches_the_caller():
    together, caller = threading.Barrier(2, timeout=30), threading.current_thread()

    def fail_elsewhere(_):
        together.wait()
        if threading.current_thread() is not caller:
            raise KeyError("elsewhere")

    with Workers(2) as workers, pytest.raises(KeyError, match="elsewhere"):
        workers.map(fail_elsewhere, range(2))
