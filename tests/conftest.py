import gc
import signal

import pytest


def pytest_collection_finish():
    """Searching the libraries' objects for garbage would take a tenth of the time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def ctrl_c_raises():
    """A shell's background job starts with Ctrl-C ignored, and passes that on to its children."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
