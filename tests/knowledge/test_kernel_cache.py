"""A fault of the cache costs a compilation and nothing else. Each run is a new process."""

import os
import shutil
import struct
import subprocess
import sys

import pytest

from tests.plain import ROOT

pytestmark = pytest.mark.slow

CALLEE = """
from innonet.knowledge.jit import inner

@inner
def rate():
    return 1234.5
"""
CALLER = """
from innonet.knowledge.callee import rate
from innonet.knowledge.jit import compiled

@compiled
def grown(x):
    return rate() * x
"""
RUN = "from innonet.knowledge.caller import grown; print(grown(2.0))"
FULL_DISK = "import numba, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))\n"
COMPILED, LOADED = (2469.0, True), (2469.0, False)


class Install:
    """An innonet that has two tiny kernels in place of its own."""

    def __init__(self, root):
        self.root, self.folder = root, root / "innonet/knowledge"
        self.folder.mkdir(parents=True)
        for name in ("jit.py", "kernel_cache.py", "linking.py"):
            shutil.copy(ROOT / "innonet/knowledge" / name, self.folder)
        (root / "innonet/files").mkdir()
        shutil.copy(ROOT / "innonet/files/atomic.py", root / "innonet/files")
        (root / "innonet/__init__.py").touch()
        (self.folder / "callee.py").write_text(CALLEE)
        (self.folder / "caller.py").write_text(CALLER)
        self.home = root / "home"

    def run(self, script=RUN, **variables):
        """Return the number that is printed, and whether it took a compilation."""
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        environment |= dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(self.home)) | variables
        command = [sys.executable, "-B", "-W", "error", "-c", script]
        done = subprocess.run(
            command, cwd=self.root, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        self.said = done.stderr
        return float(done.stdout), "compiling its solver" in self.said

    def upgrade(self):
        (self.folder / "callee.py").write_text(CALLEE.replace("1234.5", "10.0"))

    def make_read_only(self):
        (self.folder / "__pycache__").touch()  # unlike a permission, this stops root too

    def cached(self):
        return sorted(self.root.rglob("*.nb*"))


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


@pytest.mark.parametrize("read_only", [False, True])
def test_an_upgrade_of_a_called_kernel_reaches_its_caller(install, read_only):
    if read_only:
        install.make_read_only()
    assert [install.run(), install.run()] == [COMPILED, LOADED]
    install.upgrade()
    assert install.run() == (20.0, True)


def test_an_upgrade_reaches_an_install_without_sources(install):
    # Without force, compileall skips a file that was changed within the same second.
    options = "legacy=True, force=True, quiet=1"
    script = f"import compileall; compileall.compile_dir('innonet', {options}); print(0)"
    for result in (COMPILED, (20.0, True)):
        install.run(script)
        for source in install.folder.glob("*.py"):
            source.unlink()
        assert install.run() == result
        install.upgrade()


def test_an_upgrade_during_an_import_leaves_no_old_kernel_behind(install):
    upgrade = (
        "import pathlib, innonet.knowledge.callee as old; file = pathlib.Path(old.__file__)\n"
        "file.write_text(file.read_text().replace('1234.5', '10.0'))\n"
    )
    assert install.run(upgrade + RUN) == COMPILED
    assert install.run() == (20.0, True)


def test_a_damaged_file_is_replaced(install):
    install.run()
    rate, other = struct.pack("d", 1234.5), struct.pack("d", 1.0)
    for damage in (lambda b: b.replace(rate, other), lambda b: b[: len(b) // 2], lambda b: b""):
        before = [path.read_bytes() for path in install.cached()]
        for path, content in zip(install.cached(), before, strict=True):
            path.write_bytes(damage(content))
        assert [path.read_bytes() for path in install.cached()] != before
        assert install.run() == COMPILED
    assert install.run() == LOADED


def test_a_file_serves_only_the_signature_that_it_was_written_for(install):
    install.run(RUN + "; grown(2)")
    one, other = install.cached()
    contents = one.read_bytes(), other.read_bytes()
    one.write_bytes(contents[1])
    other.write_bytes(contents[0])
    assert install.run(RUN.replace("2.0", "0.5")) == (617.25, True)


def test_a_full_disk_stops_no_run_and_leaves_no_file(install):
    pytest.importorskip("resource")
    assert install.run(FULL_DISK + RUN + "; grown(2)") == COMPILED
    assert install.said.count("set NUMBA_CACHE_DIR") == 1
    assert install.cached() == []


def test_the_users_folder_comes_first_and_no_folder_is_needed(install):
    chosen = install.root / "chosen"
    assert install.run(NUMBA_CACHE_DIR=str(chosen)) == COMPILED
    assert [chosen in path.parents for path in install.cached()] == [True]
    install.make_read_only()
    install.home.touch()
    assert install.run(NUMBA_CACHE_DIR=str(install.home / "blocked")) == COMPILED


def test_kernels_run_as_python_for_a_debugger(install):
    assert install.run(NUMBA_DISABLE_JIT="1") == (2469.0, False)


@pytest.mark.skipif(os.name != "posix", reason="needs the permissions of Unix")
def test_code_that_another_user_could_have_written_is_never_loaded(install):
    shared = {"NUMBA_CACHE_DIR": str(install.root / "shared")}
    generous = "import os; os.umask(0)\n" + RUN
    assert [install.run(generous, **shared), install.run(**shared)] == [COMPILED, LOADED]
    (file,) = install.cached()
    file.chmod(0o664)
    assert [install.run(**shared), install.run(**shared)] == [COMPILED, LOADED]
    if os.geteuid() == 0:
        os.chown(file, 12345, -1)
        assert install.run(**shared) == COMPILED
    file.parent.chmod(0o777)
    assert install.run(**shared) == COMPILED
    assert install.said.count("another user can write there") == 1
    assert install.run(**shared) == LOADED  # from the next folder


def test_a_folder_that_windows_denies_is_tried_only_once(install):
    denied = """
import os, tempfile, numba
plain, tries = os.open, []
def deny(path, *more, **options):
    if "denied" in str(path):
        tries.append(path)
        raise PermissionError(13, "Access is denied")
    return plain(path, *more, **options)
os.open, tempfile.TemporaryFile = deny, None
"""
    script = denied + RUN + "; assert 0 < len(tries) < 5"
    folder = {"NUMBA_CACHE_DIR": str(install.root / "denied")}
    assert [install.run(script, **folder), install.run(script, **folder)] == [COMPILED, LOADED]
