"""What a search passes over, compared with the real git."""

import os
import random
import shutil
import subprocess
from pathlib import Path

import pytest
from support.command import run
from support.inputs import write

import ipi_units
from ipi_units.lint.git.index import tracked_paths

FAULTY = "<simulation> <total_steps> ten or so </total_steps> </simulation>"
FOLDERS = ["", "runs/", "runs/a/", "runs/a/runs/", "runs/b c/", "a/", "a/a/"]
NAMES = ["in.xml", "b", "B1.xml", "é.xml", "[x]", "!b", "b "]
PIECES = [
    *["runs", "runs", "a", "a", "*", "*", "**", "**", "***", "*.xml", "in.xml", "b", "b c", "r*s"],
    *["?", "?.xml", "??.xml", "[a-c]", "[!a]*", "[^a-z]*", "[[:upper:]]*", "[]b]", "[c-a]", "[b"],
    *["[x]", r"\[x\]", r"\!b", r"b\ ", "b ", "*n*m*", "é*", "b\\", "[[:odd:]]", r"[\[]*", "#b"],
]


@pytest.fixture(autouse=True)
def no_personal_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("XDG_CONFIG_HOME", os.devnull)


def git(*words, names=(), check=True):
    """Return the names that git prints with -z."""
    command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *words]
    given = b"".join(os.fsencode(name) + b"\0" for name in names)
    done = subprocess.run(command, input=given, capture_output=True, check=check)
    return {os.fsdecode(name) for name in done.stdout.split(b"\0") if name}


def checked(path=".", **options):
    return {finding.path for finding in ipi_units.check(path, **options)}


def random_pattern(chance):
    path = "/".join(chance.choices(PIECES, k=chance.choice([1, 1, 2, 2, 3])))
    return chance.choice(["", "", "!", "!", "/", "!/"]) + path + chance.choice(["", "", "", "/"])


def test_generated_repositories_agree_with_check_ignore():
    paths = [folder + name for folder in FOLDERS for name in NAMES]
    write(".", dict.fromkeys(paths, FAULTY))
    git("init")
    sizes = set()
    for seed in range(60):
        chance = random.Random(seed)
        for name in (".gitignore", "runs/.gitignore", ".git/info/exclude"):
            lines = [random_pattern(chance) for _ in range(chance.randrange(6))]
            Path(name).write_bytes(chance.choice(["\n", "\r\n"]).join(lines).encode())
        Path(".git/index").unlink(missing_ok=True)
        git("update-index", "--add", "-z", "--stdin", names=chance.sample(paths, k=3))
        ignored = git("check-ignore", "-z", "--stdin", names=paths, check=False)
        assert checked() == set(paths) - ignored, seed
        sizes.add(len(ignored))
    assert len(sizes) > 15


def test_files_are_taken_back_out_of_a_double_star():
    patterns = ["runs/**", "!runs/**/", "!runs/**/input.xml"]
    kept = {"runs/input.xml", "runs/a/input.xml"}
    write(".", dict.fromkeys([*kept, "runs/a/RESTART"], FAULTY))
    assert checked(exclude=patterns) == kept
    git("init")
    write(".", {".gitignore": "\n".join(patterns)})
    assert checked() == checked("runs") == kept


@pytest.mark.parametrize("patterns", ["runs/", "runs/**", "runs/*\n!other/a.xml"])
def test_a_named_folder_is_searched_though_git_ignores_all_of_it(patterns):
    write(".", {"runs/a/input.xml": FAULTY, ".gitignore": patterns})
    git("init")
    assert checked() == set()
    assert checked("runs") == checked("runs/a") == {"runs/a/input.xml"}


@pytest.mark.parametrize("hashes", ["sha1", "sha256"])
@pytest.mark.parametrize("form", ["--index-version=2", "--index-version=4", "--split-index"])
def test_every_form_of_index_lists_what_git_does(hashes, form):
    names = [f"runs/{number:03}.xml" for number in range(300)]
    names += ["a" * 200, os.fsdecode(b"th\xe8se")]
    write(".", dict.fromkeys([*names, "later", "planned"], ""))
    git("init", f"--object-format={hashes}")
    git("config", "splitIndex.maxPercentChange", "100")
    git("add", *names)
    git("update-index", form)
    git("rm", "--cached", *names[60:200], names[270])
    git("add", "later")
    git("add", "--intent-to-add", "planned")
    found = tracked_paths(".git", Path(".git/config").read_bytes())
    assert {os.fsdecode(path) for path in found if path} == git("ls-files", "-z")


def test_a_second_working_tree_and_a_repository_within_another():
    write("main", {"config.xml": FAULTY, ".gitignore": "config.*\n"})
    git("init", "main")
    git("-C", "main", "add", "--force", ".")
    git("-C", "main", "commit", "-m", "Start")
    git("-C", "main", "worktree", "add", "../second")
    write(".", {"second/config.2": FAULTY, "second/mine.xml": FAULTY})
    write("main", {".git/info/exclude": "mine.*", "inner/config.xml": FAULTY})
    git("init", "main/inner")
    assert checked() == {"main/config.xml", "second/config.xml", "main/inner/config.xml"}


def test_no_command_in_the_settings_is_run_and_git_is_not_needed(folder, monkeypatch):
    write(".", {"config.xml": FAULTY, ".gitignore": "config.*\n"})
    git("init")
    git("add", "--force", ".")
    git("config", "core.fsmonitor", f"touch '{folder}/was-run'; false")
    assert checked() == {"config.xml"}
    assert not Path("was-run").exists()
    git("status")
    assert Path("was-run").exists()
    monkeypatch.setenv("PATH", str(folder))
    assert shutil.which("git") is None
    assert checked() == {"config.xml"}


def test_a_damaged_index_tracks_nothing_and_the_last_line_tells():
    write(".", {"config.xml": FAULTY, ".gitignore": "config.*\n"})
    git("init")
    git("add", "--force", "config.xml")
    whole = Path(".git/index").read_bytes()
    for size in range(0, 84, 7):
        Path(".git/index").write_bytes(whole[:size])
        shown = run("check").stdout
        assert shown == "Found nothing to check. Passed over 1 input: 1 ignored by git.\n"


def test_a_pattern_of_many_stars_ends():
    write(".", {"a" * 200: FAULTY, ".gitignore": "*a" * 40 + "*b\n"})
    assert checked() == {"a" * 200}
