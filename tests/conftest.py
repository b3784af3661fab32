import gc
import os
import signal

import pytest
from filelock import FileLock
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher


def pytest_collection_finish():
    """Searching the libraries' objects for garbage would take a tenth of the time."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def one_worker_compiles_each_kernel(tmp_path_factory):
    """The others wait, and then find it in the cache."""
    folder, plain = tmp_path_factory.getbasetemp().parent, Dispatcher.compile

    def compile_in_turn(kernel, signature):
        lock = FileLock(folder / f"{kernel.__module__}.{kernel.__name__}.lock", is_singleton=True)
        with global_compiler_lock, lock:
            return plain(kernel, signature)

    with pytest.MonkeyPatch.context() as patch:
        if "PYTEST_XDIST_WORKER" in os.environ:
            patch.setattr(Dispatcher, "compile", compile_in_turn)
        yield


@pytest.fixture
def ctrl_c_raises():
    """A shell's background job starts with Ctrl-C ignored, and passes that on to its children."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
