import threading
from itertools import count, islice

import pytest

from liveload.threads import map_threads


def test_endless_tasks_are_taken_as_needed_and_come_back_in_order():
    tasks = count()
    assert list(islice(map_threads(lambda x: x * x, tasks, 3), 5)) == [0, 1, 4, 9, 16]
    assert next(tasks) < 15


def test_an_error_stops_the_endless_work_of_the_other_threads():
    started = threading.Event()

    def work(task):
        if task:
            return sum(map_threads(lambda _: started.set() or 0, count(), 2))
        started.wait(30)
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        list(map_threads(work, [0, 1], 2))
