"""Long calls let other threads run, and end on Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pytest

import tapevm

PROGRAM = tapevm.compile("a", "jmespath")
COLUMN = pa.array(['{"a": [1, 2]}'] * 200_000)
SOURCES = {f"r{number}": f"a == {number}" for number in range(3000)}
TOML = "".join(f"[[rule]]\nname = '{name}'\nexpr = '{source}'\n" for name, source in SOURCES.items())


@pytest.mark.parametrize(
    "work",
    [
        lambda: PROGRAM._matches_batch(COLUMN, False),
        lambda: tapevm.RuleSet(SOURCES),
        lambda: tapevm.RuleSet.from_toml(TOML),
    ],
    ids=["batch", "rules", "file"],
)
def test_other_threads_run(work: Callable[[], object]) -> None:
    order: list[object] = []
    thread = threading.Thread(target=lambda: order.append(work()))
    interval = sys.getswitchinterval()
    # The new thread keeps the GIL until it gives it up, and `start` returns only then.
    sys.setswitchinterval(1000)
    try:
        thread.start()
        order.append("main")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert order[0] == "main"


@pytest.mark.parametrize("call", ["eval_batch", "run"])
def test_ctrl_c_ends_a_batch(call: str) -> None:
    # Its rows take long, and its last is bad, so only a batch that stops early raises the interrupt alone.
    slow = pa.array(["[" + "1," * 50_000 + "1]", "{"])
    column: Any = pa.DictionaryArray.from_arrays(pa.array([0] * 20_000 + [1]), slow)
    program = tapevm.compile("over this | where this < 0")
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            list(getattr(program, call)(column))
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert caught.value.__context__ is None
