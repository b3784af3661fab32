"""What we assume of the lowest versions that pyproject.toml allows. CI runs this on them."""

import subprocess
import sys

import pytest

import innonet

WITHOUT_FLOCK = """
import errno, fcntl, pathlib, sys

def flock(*arguments):
    raise OSError(errno.ENOSYS, "Function not implemented")

fcntl.flock = flock
from innonet.experiments.store import locked

with locked(pathlib.Path(sys.argv[1])):
    print("first")
    with locked(pathlib.Path(sys.argv[1])):
        print("second")
"""


def test_a_file_system_without_flock_lets_one_sweep_in(tmp_path):
    pytest.importorskip("fcntl")
    command = [sys.executable, "-c", WITHOUT_FLOCK, str(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == "first\n"
    assert "Another sweep is writing" in done.stderr


def test_broken_xml_gives_our_error(tmp_path):
    (tmp_path / "cut.graphml").write_text("<graphml><graph>")
    with pytest.raises(innonet.NetworkError, match="XML"):
        innonet.read_network(tmp_path / "cut.graphml")
