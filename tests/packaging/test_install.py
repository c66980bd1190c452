"""Installed copies work from outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest
from support import ROOT

# These builds check what is shipped, not how fast it runs.
QUICK = ["-Ccmake.build-type=None", "-Ccmake.define.BREAKTEST_AVX=OFF"]


def run(*command, cwd, **options):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_install(source, folder):
    target = folder / "site"
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", target]
    run(*pip, *QUICK, source, cwd=folder)
    # -S skips the .pth file through which the checkout's own copy would be found.
    paths = os.pathsep.join([str(target), sysconfig.get_path("purelib")])
    environment = os.environ | {"PYTHONPATH": paths}
    assert "R = 39.89" in run(
        sys.executable, "-S", "-m", "breaktest", "demo", cwd=folder, env=environment
    )
    assert (target / "breaktest/py.typed").exists()
    assert (target / "breaktest/_core.pyi").exists()


def test_a_wheel_built_from_the_sdist(tmp_path):
    run(sys.executable, "-m", "build", *QUICK, "--outdir", tmp_path, ROOT, cwd=tmp_path)
    check_install(next(tmp_path.glob("*.whl")), tmp_path)


@pytest.mark.long  # it compiles the core once more
def test_an_install_from_a_git_url(tmp_path):
    clone = tmp_path / "clone"
    ignored = shutil.ignore_patterns(".*", "build", "dist", "__pycache__")
    shutil.copytree(ROOT, clone, ignore=ignored)
    shutil.copy(ROOT / ".gitignore", clone)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in ["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]:
        run("git", *command, cwd=clone)
    check_install(f"git+{clone.as_uri()}", tmp_path)
