"""The weight of `--help`, and installs outside the checkout."""

import os
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "pecnet", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "bench-solver" in done.stdout and "click" in loaded
    assert not loaded & {"numpy", "scipy", "pyscipopt", "highspy", "swiglpk", "pandas", "matplotlib", "h5py", "rich"}


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.skipif(os.name == "nt" or not shutil.which("git"), reason="needs git and a POSIX layout")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_works_outside_the_checkout_and_inside(source, tmp_path):
    clone, home, work = tmp_path / "clone", tmp_path / "venv", tmp_path / "work"
    for name in ("pecnet", "modules", "networks"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, clone)
    work.mkdir()
    # The new environment borrows this one's libraries, but not its pecnet, so that nothing is downloaded.
    venv.create(home, symlinks=True)
    libraries = Path(sysconfig.get_path("purelib", vars={"base": home}))
    for entry in (entry for folder in site.getsitepackages() for entry in Path(folder).glob("*")):
        if "pecnet" not in entry.name and not (libraries / entry.name).exists():
            (libraries / entry.name).symlink_to(entry)
    python, offline = home / "bin" / "python", ["--no-deps", "--no-build-isolation", "--no-index", "-q"]
    if source == "wheel":
        call(python, "-m", "pip", "wheel", *offline, clone, cwd=work)
        (package,) = work.glob("*.whl")
    else:
        git = ["git", "-c", "user.name=pecnet", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        for step in (["init"], ["add", "."], ["commit", "-m", "All"]):
            call(*git, *step, cwd=clone)
        package = f"git+{clone.as_uri()}"
    call(python, "-m", "pip", "install", *offline, package, cwd=work)

    assert "Lifetime50" in call(home / "bin" / "pecnet", "run", "peco", "--periods", 2, cwd=work)
    call(home / "bin" / "pecnet", "report", "results", "-o", "report.html", cwd=work)
    where = "import pecnet.modules; print(pecnet.modules.__file__)"
    assert call(python, "-c", where, cwd=work).startswith(str(libraries))
    assert not list(libraries.glob("modules")) + list(libraries.glob("networks"))
    assert "Lifetime50" in call(python, "-m", "pecnet", "run", "peco", "--periods", 2, cwd=clone)
