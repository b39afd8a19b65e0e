"""The list of all rules. The pages that explain them are in lint/rules."""

from enum import Enum
from typing import Literal

Severity = Literal["error", "warning", "note"]

FAMILIES = {
    "F": "files",
    "G": "grammar",
    "U": "units",
    "C": "cells",
    "S": "structures",
    "P": "physics",
    "L": "lammps",
    "K": "clients",
    "O": "outputs",
    "B": "plumed",
    "M": "methods",
    "T": "trial",
    "R": "runs",
}
"""The family of rules that the first letter of a code stands for."""


class Rule(Enum):
    """A kind of finding, with its code and its usual severity.

    Pickled errors refer to this class and to the values of its members, so those must not change.
    """

    UNREADABLE_FILE = "F101", "error"
    OVER_LIMIT = "F102", "error"
    TEXT_ENCODING = "F103", "error"
    NUMBER_SPELLING = "F104", "error"

    MALFORMED_INPUT = "G101", "error"
    UNKNOWN_TAG = "G102", "error"
    UNKNOWN_ATTRIBUTE = "G103", "error"
    UNKNOWN_OPTION = "G104", "error"
    UNKNOWN_OUTPUT = "G105", "error"
    WRONG_TYPE = "G106", "error"
    WRONG_SHAPE = "G107", "error"
    FIELD_GIVEN_TWICE = "G108", "warning"
    MISSING_FILE = "G109", "error"
    UNKNOWN_FORCE_FIELD = "G110", "error"
    MISSING_FIELD = "G111", "error"
    WRONG_LETTER_CASE = "G112", "error"
    ARRAY_SYNTAX = "G113", "error"
    STRAY_BLANKS = "G114", "error"
    IMPOSSIBLE_INITIALIZATION = "G115", "error"
    VALUE_OUT_OF_RANGE = "G116", "error"
    TEXT_OUTSIDE_ARRAY = "G117", "warning"
    PLACEHOLDER = "G118", "error"
    DEFAULT_DIFFERS = "G119", "note"
    WRONG_FILE_MODE = "G120", "error"

    UNIT_MISMATCH = "U101", "error"
    UNKNOWN_UNIT = "U102", "error"
    WRONG_DIMENSION = "U103", "error"
    UNIT_SPELLING = "U104", "error"
    IGNORED_UNITS = "U105", "error"
    SKIPPED_TAG = "U106", "error"
    OUTPUT_UNIT_REFUSED = "U107", "error"
    CELL_WITHOUT_UNIT = "U108", "warning"
    UNIT_NOT_IN_FILE = "U109", "error"
    UNIT_APPLIED_TWICE = "U110", "error"
    FRAME_WITHOUT_UNIT = "U111", "warning"
    BARE_VALUE = "U112", "warning"
    IMPLICIT_UNIT = "U113", "warning"
    UNIT_OF_WRONG_SIZE = "U114", "error"

    ROWS_FOR_COLUMNS = "C101", "error"
    GENERAL_ORIENTATION = "C102", "error"
    LEFT_HANDED_CELL = "C103", "error"
    CELL_ROUND_OFF = "C104", "error"
    FLAT_CELL = "C105", "error"
    NO_CELL = "C106", "error"
    CELL_OVERWRITTEN = "C107", "warning"
    ANGLES_IN_RADIANS = "C108", "warning"
    CELL_RECORD_SKIPPED = "C109", "error"
    H_ELEMENT = "C110", "error"
    CELL_ERASED = "C111", "error"
    VECTORS_NOT_TURNED = "C112", "error"

    SHORT_FRAME = "S101", "error"
    ATOM_COUNTS_DIFFER = "S102", "error"
    FRAMES_NOT_REACHED = "S103", "error"
    NOT_FINITE = "S104", "error"
    LABEL_WITHOUT_MASS = "S105", "error"
    PDB_COLUMNS = "S106", "error"
    EXTXYZ_READ_AS_XYZ = "S107", "warning"
    MALFORMED_STRUCTURE = "S108", "error"
    PDB_RECORDS = "S109", "error"
    WRONG_COLUMN_READ = "S110", "error"
    LABEL_MISREAD = "S111", "error"
    TEXT_AFTER_FRAMES = "S112", "warning"
    LABELS_DIFFER = "S113", "warning"

    LENGTHS_LOOK_LIKE_ANGSTROM = "P101", "warning"
    LENGTHS_LOOK_LIKE_BOHR = "P102", "warning"
    CELL_IN_OTHER_UNIT = "P103", "warning"
    ATOMS_OVERLAP = "P104", "warning"
    ABSURD_TEMPERATURE = "P105", "warning"
    ABSURD_TIME_STEP = "P106", "warning"
    ABSURD_RELAXATION_TIME = "P107", "warning"
    ABSURD_PRESSURE = "P108", "warning"
    ABSURD_FREQUENCY = "P109", "warning"
    ABSURD_MASS = "P110", "warning"
    ABSURD_VELOCITIES = "P111", "warning"
    ABSURD_ENERGY = "P112", "warning"
    ABSURD_TOLERANCE = "P113", "warning"

    MALFORMED_SCRIPT = "L101", "error"
    REDUCED_UNITS = "L102", "error"
    UNITS_AFTER_BOX = "L103", "error"
    DATA_FILE_UNITS = "L104", "error"
    POTENTIAL_UNITS = "L105", "error"
    SOCKET_MISMATCH = "L106", "error"
    CLIENT_ATOM_COUNT = "L107", "error"
    SPECIES_ORDER = "L108", "warning"
    ORTHOGONAL_BOX = "L109", "error"
    ATOM_FAR_OUTSIDE = "L110", "error"
    FORCES_CORRUPTED = "L111", "warning"
    RUN_TOO_SHORT = "L112", "warning"
    STALE_NEIGHBOURS = "L113", "error"
    SKIN_TOO_LARGE = "L114", "error"
    FIXED_BOUNDARY = "L115", "error"

    CLIENT_CANNOT_CONNECT = "K101", "error"
    CLIENT_ATOMS_DIFFER = "K102", "error"
    CLIENT_ATOM_ORDER = "K103", "warning"
    CLIENT_SENDS_NO_VIRIAL = "K104", "warning"
    CLIENT_BOUNDARIES = "K105", "warning"
    CLIENT_ENDS_EARLY = "K106", "warning"
    CLIENT_STOPS = "K107", "error"
    CLIENT_FORCES_WRONG = "K108", "warning"
    NOT_COMPARED = "K109", "note"
    DEPENDS_ON_CLIENT_RELEASE = "K110", "note"
    UNKNOWN_CLIENT = "K111", "error"
    MISSING_TEMPLATE = "K112", "error"
    MISSING_MODEL = "K113", "note"

    WRONG_ARGUMENTS = "O101", "error"
    OUTPUT_OF_NOTHING = "O102", "error"
    OUTPUT_NOT_AVAILABLE = "O103", "error"
    OUTPUT_NOT_WRITABLE = "O104", "error"
    MEANINGLESS_OUTPUT = "O105", "warning"
    SHARED_OUTPUT_FILE = "O106", "warning"

    MALFORMED_PLUMED_FILE = "B101", "error"
    PLUMED_LENGTH_UNIT = "B102", "warning"
    PLUMED_TEMPERATURE = "B103", "warning"
    PLUMED_TIME_COUNTS_STEPS = "B104", "warning"
    PLUMED_ATOM_OUT_OF_RANGE = "B105", "error"
    PLUMED_ATOMS_DIFFER = "B106", "error"
    UNKNOWN_PLUMED_LABEL = "B107", "error"
    HILLS_LOST = "B108", "warning"
    NOT_PASSED_TO_PLUMED = "B109", "warning"
    START_OUTSIDE_GRID = "B110", "error"

    INCOMPATIBLE_SETTINGS = "M101", "error"
    WRONG_SIZE = "M102", "error"
    WRONG_BEAD_COUNT = "M103", "error"
    NO_SUCH_ATOM = "M104", "error"
    FEATURE_DOES_NOT_RUN = "M105", "error"
    ADDRESS_IN_USE = "M106", "error"
    HARMFUL_DEFAULT = "M107", "warning"
    SETTING_NOT_APPLIED = "M108", "warning"
    MATRICES_FOR_OTHER_TEMPERATURE = "M109", "warning"
    BIAS_NEVER_DEPOSITED = "M110", "warning"
    FRAMES_AVERAGED = "M111", "warning"
    NOTHING_MOVES = "M112", "warning"
    TOO_FEW_STEPS = "M113", "warning"
    NO_EFFECT = "M114", "note"
    RUN_FINISHED = "M115", "note"
    STEPS_TAKEN_FOR_BEADS = "M116", "warning"
    SUM_RULE_DOES_NOT_HOLD = "M117", "warning"
    NO_VIRIAL = "M118", "note"

    TRIAL_STOPS = "T101", "error"
    TRIAL_NOT_FINITE = "T102", "warning"
    NOT_TRIED = "T103", "note"

    REPEATED_STEPS = "R101", "note"
    UNFINISHED_OUTPUT = "R102", "warning"
    OUTPUTS_END_APART = "R103", "warning"
    COLUMNS_CHANGED = "R104", "warning"
    OUTPUT_UNIT_CHANGED = "R105", "warning"
    ROWS_NOT_PLACED = "R106", "warning"
    REPLICAS_NOT_SORTED = "R107", "warning"
    FILES_OF_ANOTHER_RUN = "R108", "warning"
    LABELS_CHANGE = "R109", "warning"
    WRONG_ASE_UNITS = "R110", "warning"
    OUTPUTS_NO_LONGER_FIT = "R111", "warning"
    OUTPUT_MISSING = "R112", "error"
    STEPS_MISSING = "R113", "warning"
    TRAINING_LABEL_MISSING = "R114", "note"
    FORCES_NOT_OF_STRUCTURE = "R115", "warning"
    UNITS_OF_CLIENT = "R116", "note"

    def __init__(self, code: str, severity: Severity) -> None:
        self.code = code
        self.severity = severity

    @property
    def title(self) -> str:
        """The name that users see, such as `unit-mismatch`."""
        return self.name.lower().replace("_", "-")


ON_REQUEST = (Rule.IMPLICIT_UNIT,)
"""These rules run only if they are selected by their full code or name."""
