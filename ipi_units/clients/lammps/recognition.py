"""Tells a LAMMPS script from other files."""

import re

# One of these is enough, as a script may leave all the other commands to its includes.
_COMMANDS = (
    *("units", "boundary", "dimension", "newton", "processors", "package", "lattice", "region"),
    *("read_data", "read_restart", "read_dump", "create_box", "create_atoms", "replicate"),
    *("mass", "group", "velocity", "neighbor", "timestep", "fix", "unfix", "compute", "dump"),
    *("thermo", "run", "minimize", "variable", "include", "jump", "label", "shell", "partition"),
    r"[a-z]+_(style|coeff|modify)",
)
_COMMAND = re.compile(rf"(?m)^[ \t]*({'|'.join(_COMMANDS)})[ \t]+[\w$&\"'*./]")
_CONDITION = re.compile(r"(?m)^[ \t]*if[ \t]+[\"'$].*[ \t](then[ \t]+[\"'&]|&[ \t]*$)")
_UNUSUAL_BLANK = re.compile(r"[^\S \t\n]")
_FIRST_CODE = re.compile(r"(?m)^[ \t]*([^\s#].*)")
_START_OF_ANOTHER_LANGUAGE = re.compile(r'(import|from|def)\s|"""|<|&|\w+\s*[:?]?=')
_RULE_OF_MAKE = re.compile(r"(?m)^[\w.-]+:.*\n\t")


def is_lammps_script(text: str) -> bool:
    """Return whether a text is a LAMMPS script. A Python script that holds one is not."""
    # The reader takes any kind of blank, such as a no-break space, for a space.
    text = _UNUSUAL_BLANK.sub(" ", text)
    first_code = _FIRST_CODE.search(text)
    if first_code is None or _START_OF_ANOTHER_LANGUAGE.match(first_code[1]):
        return False
    if _RULE_OF_MAKE.search(text):
        return False
    return bool(_COMMAND.search(text) or _CONDITION.search(text))
