"""The product as it is installed, away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from support.inputs import ROOT, make_input

GIT = [
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.invalid",
    "-c",
    "commit.gpgsign=false",
]


def call(*words, **options):
    return subprocess.run(
        words, capture_output=True, text=True, timeout=300, **{"check": True} | options
    )


def commit(folder):
    for words in (["init"], ["add", "."], ["commit", "-m", "all"]):
        call(*GIT, *words, cwd=folder)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repository")
    shutil.copytree(ROOT / "ipi_units", folder / "ipi_units")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore", ".pre-commit-hooks.yaml"):
        shutil.copy(ROOT / name, folder)
    commit(folder)
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_package_runs_its_commands(repository, route):
    source = f"git+{repository.as_uri()}"
    if route == "wheel":
        call(
            sys.executable,
            "-m",
            "build",
            "--wheel",
            "--no-isolation",
            "--outdir",
            "dist",
            repository,
        )
        (source,) = Path("dist").iterdir()
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        "site",
        source,
    )
    environment = os.environ | {"PYTHONPATH": "site"}
    home = call(
        sys.executable, "-c", "import ipi_units; print(*ipi_units.__path__)", env=environment
    ).stdout
    assert Path(home.strip()).samefile("site/ipi_units")
    assert Path("site/ipi_units/py.typed").exists()
    example = ROOT / "examples/units-in-both/input.xml"
    assert "10 x 10 x 10" in call("site/bin/ipi-units", "resolve", example, env=environment).stdout
    assert "xs:schema" in call("site/bin/ipi-units", "schema", "xsd", env=environment).stdout
    assert "unit-mismatch" in call("site/bin/ipi-units", "rules", "U101", env=environment).stdout
    assert "nothing found" in call("site/bin/ipi-units", "check", example, env=environment).stdout
    edited = call("site/bin/ipi-units", "edit", example, "timestep=0.125 fs", env=environment)
    assert "0.125" in edited.stdout
    finished_run = ROOT / "examples/run/input.xml"
    call("site/bin/ipi-units", "convert", finished_run, "run.csv", "--run", env=environment)
    assert len(Path("run.csv").read_text().splitlines()) == 4


def test_pre_commit_hook(repository, folder):
    revision = call("git", "rev-parse", "HEAD", cwd=repository).stdout.strip()
    config = f"repos:\n- repo: {repository}\n  rev: {revision}\n  hooks:\n  - id: ipi-units\n"
    # The hook's environment borrows the dependencies from ours, so the test needs no network.
    environment = os.environ | {
        "PIP_NO_DEPS": "1",
        "PIP_NO_BUILD_ISOLATION": "0",
        "PIP_IGNORE_INSTALLED": "1",
    }
    environment |= {
        "PYTHONPATH": sysconfig.get_path("purelib"),
        "PRE_COMMIT_HOME": str(folder / "cache"),
    }
    for unit, status, shown in (("fs", 1, "U104"), ("femtosecond", 0, "Passed")):
        make_input(
            "work",
            f"<timestep units='{unit}'> 0.5 </timestep>",
            files={".pre-commit-config.yaml": config},
        )
        commit("work")
        done = call(
            sys.executable,
            "-m",
            "pre_commit",
            "run",
            "--all-files",
            cwd="work",
            env=environment,
            check=False,
        )
        assert (done.returncode, shown in done.stdout) == (status, True), done.stdout
