"""Random job scripts, and what the real bash makes of them."""

import os
import random
import subprocess
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ipi_units.clients.jobs import read_job_script
from ipi_units.text.files import Files

FOLDERS = (".", "one", "two")
VALUES = [
    *("water", "ice", "'dimer'", '"slab"', "w\\ater", "$a", "${b}", '"$a"', "x${a}y", "$a-$b"),
    *('"${a}"x', "x$i", "x$1", "${a:-other}", "${OUTSIDE:-other}", "$OUTSIDE", "${a%r}"),
    *("$(echo gas)", "`echo gas`", "x$((n + 1))", "x$n", "'$a'", "$'ice'", "x${#a}", "${a/a/o}"),
]
CONDITIONS = ["true", "false", '[ "$a" = water ]', "[[ $b == ice && -n $a ]]", "test -e none"]
STATEMENTS = [
    *["{name}={value}"] * 5,
    *("export {name}={value}", "declare {name}={value}", "{name}+=x", "a={value} b={value}"),
    *("{name}={value} true", "read {name} <<< gas", "{name}=(ice water)", ": ${{{name}:=ice}}"),
    *("{condition} && {name}={value}", "{condition} || {name}={value}", "{name}={value} &"),
    *("{name}={value} | cat", "echo '{name}=no' # {name}=no", "eval {name}=gas", ". $TOP/set.sh"),
    *("printf -v {name} gas", "((n++))", "let n=n+2", "n=3", "flags=-u", "flags=", "flags='-p 7'"),
    *("cd $TOP/one", 'cd "$top"/two', "cd $top", "cd $top/one && {name}={value}", "cd - > log"),
    *("pushd $top/two > log", "popd > log", "{condition} && exit"),
    "cat > log <<END\n{name}=no\n\tEND\ni-pi-driver -u -a no\nEND",
    "cat > log <<-'END'\n\t{name}=it's\n\tEND",
    *["AT=$LINENO {launcher} i-pi-driver $flags -a {value} -m gas{end}"] * 5,
    *["AT=$LINENO $driver -a {value} -p 1$n{end}", "AT=$LINENO {launcher} dftb+{end}"] * 2,
]
BLOCKS = [
    "if {condition}; then\n{body}\nfi",
    "if {condition}\nthen\n{body}\nelif {condition}; then\n{other}\nelse\n{name}={value}\nfi",
    "case $a in\nwater|ice)\n{body}\n;;\n*)\n{other}\n;;\nesac",
    "for i in 1 2; do\n{body}\ndone",
    "for {name} in {value} ice; do\n{body}\ndone",
    "for i in {{1..2}}\ndo\n{body}\ndone",
    'for i in "x"{{1,2}}; do\n{body}\ndone',
    "for i in $(seq 2); do\n{body}\ndone",
    "for i in `seq 1 2 3`; do\n{body}\ndone",
    "for ((i = 0; i < 2; i++)); do\n{plain}\ndone",
    "for i in 1 2; do\n{body}\n{condition} && break\n{other}\ndone",
    "for i in 1 2; do\nb=gas\n{condition} && continue\n{body}\nb=ice\ndone",
    "for i in 1 2 $OUTSIDE; do\n{body}\ndone",
    "echo 1 | while read i; do\n{body}\ndone",
    "(\n{body}\n)",
    "{{\n{body}\n}} > log",
    "{function}() {{\n{body}\n}}\n{name}={value}\n{function} {value}\n{function} ice",
    "function {function} {{\nlocal {name}={value}\n{body}\n}}\na=gas {function} water",
    "{function}() {{\nb=gas\n{condition} && return\n{body}\nb=ice\n}}\n{function} water",
]
START = """#!/bin/bash
a=water b=ice n=1 i=0 flags=-u top=$PWD
driver="i-pi-driver -m gas"
"""
STAND_IN = '#!/bin/sh\necho "$AT|${0##*/}|$PWD|$*" >&9\n'


class RealCall(NamedTuple):
    line: int
    facts: tuple


def random_script(seed):
    chance = random.Random(seed)

    def filled(form, **parts):
        return form.format(
            name=chance.choice("ab"),
            value=chance.choice(VALUES),
            condition=chance.choice(CONDITIONS),
            launcher=chance.choice(["", "", "env X=1", "timeout 60"]),
            end=chance.choice(["", " &", " > log 2>&1", " &> log &", " | cat"]),
            **parts,
        )

    def block(depth, count):
        lines = []
        for _ in range(count):
            if depth and chance.random() < 0.35:
                parts = {"body": block(depth - 1, 3), "other": block(depth - 1, 1)}
                parts["function"] = f"f{chance.randrange(10**9)}"
                lines.append(filled(chance.choice(BLOCKS), plain=block(0, 2), **parts))
            else:
                lines.append(filled(chance.choice(STATEMENTS)))
        return "\n".join(lines)

    return f"{START}{block(2, 8)}\nwait\n"


def prepare_folder():
    for folder in (*FOLDERS, "bin"):
        os.makedirs(folder, exist_ok=True)
        Path(folder, "dftb_in.hsd").touch()
    for name in ("i-pi-driver", "dftb+"):
        Path("bin", name).write_text(STAND_IN)
        Path("bin", name).chmod(0o755)
    Path("set.sh").write_text("a=sourced\n")


def real_calls():
    top = os.getcwd()
    environment = {"PATH": f"{top}/bin:{os.environ['PATH']}", "TOP": top, "OUTSIDE": "far"}
    # The records go to a pipe, which stays open until the last job in the background has ended.
    command = ["bash", "-c", "exec bash job.sh 9>&1 > /dev/null 2>&1"]
    run = subprocess.run(command, env=environment, capture_output=True, timeout=60, check=False)
    calls = []
    for record in run.stdout.decode().splitlines():
        line, program, folder, arguments = record.split("|")
        facts = (os.path.relpath(folder),) if program == "dftb+" else socket_of(arguments.split())
        calls.append(RealCall(int(line), facts))
    return calls


def socket_of(arguments):
    values = dict(pairwise(arguments))
    return ("unix" if "-u" in arguments else "inet", values["-a"], int(values.get("-p", 31415)))


def agree(stated, real):
    return all(fact in (None, truth) for fact, truth in zip(stated, real, strict=True))


def compare_with_bash(text):
    """Assert that all that we state is what bash does. Return how many starts are fully known."""
    Path("job.sh").write_text(text)
    job = read_job_script(Files(), "job.sh")
    calls = real_calls()
    stated = [(lead.place.line, (os.path.relpath(lead.folder),), lead.copies) for lead in job.leads]
    for driver in job.drivers:
        socket = driver.client.socket
        facts = (socket.mode, socket.address, socket.port)
        stated.append((socket.place.line, facts, driver.client.copies))
    gaps = {gap.place.line for gap in job.unknowns if gap.what.startswith(("this", "the file"))}
    for call in calls:
        candidates = [facts for line, facts, _ in stated if line == call.line]
        assert call.line in gaps or any(agree(facts, call.facts) for facts in candidates), call
    known = [start for start in stated if None not in start[1][:2]]
    if not any(jump in text for jump in ("exit", "break", "continue")):
        for line, facts, _ in known:
            assert any(call.line == line and agree(facts, call.facts) for call in calls), line
        if all(copies is not None for _, _, copies in stated) and not gaps:
            assert sum(copies for _, _, copies in stated) == len(calls)
    return len(known)
