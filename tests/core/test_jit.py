import os
import subprocess
import sys
import tempfile

import pytest

from rngaudit.core import jit

USES_THE_KERNELS = """
import sys, rngaudit
from rngaudit.generators.catalogue import CATALOGUE, make_generator
for name in CATALOGUE:
    make_generator(name, 1).read(100)
for battery in ("quick", "deep", "nist"):
    print(rngaudit.audit("mrg32k3a", battery, seed=1, max_bytes="5MiB").verdict)
print("numba.np.arraymath" in sys.modules)
"""


def test_cached_kernels_run_without_importing_the_compiler():
    command = [sys.executable, "-c", USES_THE_KERNELS]
    subprocess.run(command, check=True, capture_output=True)
    assert subprocess.check_output(command, text=True).split() == ["pass", "pass", "pass", "False"]


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_kernels_are_not_cached_where_others_could_write(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "gettempdir", lambda: str(tmp_path))
    folder = jit._private_temporary_folder()
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert jit._private_temporary_folder() is None
