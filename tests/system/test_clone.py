"""The last commit holds all that a build needs."""
import os

import pytest

from support import SANITIZED, SOURCE
from test_install import run_sample, shell


@pytest.mark.skipif("LUNGTWIN_FRESH_CLONE" in os.environ, reason="this build is of a fresh clone already")
@pytest.mark.skipif(SANITIZED or not (SOURCE / ".git").exists(), reason="builds the last commit on its own")
def test_a_clone(tmp_path):
    shell("git", "clone", SOURCE.as_uri(), tmp_path / "clone")
    shell("cmake", "-S", "clone", "-B", "build", "-GNinja", "-DBUILD_TESTING=OFF", "-DCMAKE_BUILD_TYPE=None", cwd=tmp_path)
    shell("cmake", "--build", "build", cwd=tmp_path)
    shell("cmake", "--install", "build", "--prefix", "prefix", cwd=tmp_path)
    shell("rm", "-rf", "clone", "build", cwd=tmp_path)
    run_sample(tmp_path / "prefix/bin", tmp_path / "sample")
