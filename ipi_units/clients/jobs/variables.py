"""A shell's variables. One that is absent is unknown, as the environment may set it.

The working folder is kept as PWD, so that branches and subshells treat it as any other variable.
"""

from __future__ import annotations

import os
import re

from ipi_units.clients.jobs.words import SCRIPT_FOLDER, UNKNOWN

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")

# Such files set up programs, and do not set a job's own variables.
_ENVIRONMENT_FILE = re.compile(r"(activate|bashrc|profile|/env\.sh|conda\.sh|vars\.sh|/setup)( |$)")
_START_FOLDERS = ("PWD", "SLURM_SUBMIT_DIR", "PBS_O_WORKDIR")
_LONGEST_PATH = 1024


def first_variables(script: str, folder: str) -> dict[str, str]:
    """Return the variables that are known when a script starts in a folder."""
    variables = dict.fromkeys(_START_FOLDERS, folder)
    variables[SCRIPT_FOLDER] = os.path.dirname(os.path.abspath(script))
    return variables


def in_common(first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    """Return the variables that have the same value in both."""
    return {name: text for name, text in first.items() if second.get(name) == text}


def after_hidden_code(variables: dict[str, str], command: str, code: str) -> dict[str, str]:
    """Return what is still known after `source` or `eval`."""
    if command != "eval" and _ENVIRONMENT_FILE.search(code):
        return variables
    kept = {*_START_FOLDERS, SCRIPT_FOLDER}
    if command == "eval" and {"cd", "pushd", "popd"} & set(NAME.findall(code)):
        kept.remove("PWD")
    return {name: text for name, text in variables.items() if name in kept}


def change_folder(variables: dict[str, str], command: str, arguments: list[str]) -> None:
    """Follow `cd`, `pushd` or `popd`."""
    current = variables.get("PWD", UNKNOWN)
    if command == "popd":
        target = variables.pop("pushed folder", UNKNOWN)
    elif arguments == ["-"]:
        target = variables.get("OLDPWD", UNKNOWN)
    elif len(arguments) == 1:
        target = arguments[0]
    else:
        target = UNKNOWN
    if command == "pushd":
        variables["pushed folder"] = current
    folder = os.path.join(current, target)
    is_known = UNKNOWN not in folder and len(folder) < _LONGEST_PATH
    variables["OLDPWD"] = current
    variables["PWD"] = os.path.normpath(folder) if is_known else UNKNOWN
