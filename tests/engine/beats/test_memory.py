import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest

import engine
from engine.beats.memory import once, remember_beats
from engine.steps import finish


def a_record():
    return remember_beats(engine.Record.from_array(np.zeros(100), 100))


def counting(begun):
    begun.append(len(begun))
    for step in range(100):
        yield step / 100
    return object()


def test_work_under_way_is_shared_and_outlives_the_one_who_began_it():
    record, begun, all_in = a_record(), [], Barrier(3)
    first, *others = (once(record, "key", lambda: counting(begun)) for _ in range(4))
    assert [next(each) for each in (first, *others)] == [0, 0.01, 0.02, 0.03]
    first.close()
    with ThreadPoolExecutor(3) as threads:
        found = set(threads.map(lambda steps: (all_in.wait(), finish(steps))[1], others))
    assert len(found) == len(begun) == 1


def test_after_a_failure_the_next_in_turn_starts_anew():
    def failing_once():
        yield 0.0
        if faults:
            raise faults.pop()
        return "found"

    record, faults = a_record(), [OSError("no connection")]
    unlucky, lucky = (once(record, "key", failing_once) for _ in range(2))
    next(lucky)
    with pytest.raises(OSError, match="no connection"):
        next(unlucky)
    assert finish(lucky) == "found"


def test_abandoned_work_does_not_keep_its_record():
    record = a_record()
    steps, fetch = once(record, "key", lambda: counting([])), weakref.ref(record.fetch)
    next(steps)
    del steps, record
    gc.collect()
    assert fetch() is None
