from itertools import count, islice

from liveload.threads import map_threads


def test_endless_tasks_are_taken_as_needed_and_come_back_in_order():
    tasks = count()
    assert list(islice(map_threads(lambda x: x * x, tasks, 3), 5)) == [0, 1, 4, 9, 16]
    assert next(tasks) < 15
