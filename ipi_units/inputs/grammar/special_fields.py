"""What some fields mean, where i-PI's grammar does not say it or says something else."""

WALL_CLOCK_TAGS = ("total_time", "latency", "timeout")
"""The fields that i-PI reads as seconds of real time."""

PURE_NUMBER_TAGS = ("mts_weights", "charge_array")
"""These are weights and charges, although i-PI gives them a dimension."""

TAGS_WITH_A_WRONG_DIMENSION = (*PURE_NUMBER_TAGS, "values")
"""The <values> of a constraint can be angles, which i-PI lists among the lengths."""

TEMPERATURES_AS_ENERGY = ("t_start", "t_end")
"""These are temperatures, although i-PI gives them the dimension of energy."""

RATE_TAGS = ("A", "diffusion_prefactor_al", "diffusion_prefactor_mg", "diffusion_prefactor_si")
"""A friction or a hopping rate has no cycles, so there is no doubt about a factor of 2 pi."""

PLUMED_FILE_TAGS = ("plumed_dat", "plumeddat")
"""The field that names the PLUMED file. It has the second name before i-PI 3.1."""

TAGS_OF_FILES_TO_READ = (*PLUMED_FILE_TAGS, "pes_path", "yaffpara", "yaffsys", "sGDML_model")
"""The fields whose text is the name of a file that a force field reads."""

CACHE_FILE_TAGS = ("ecache_file", "qcache_file")
"""The fields that name a file which the run reads and then writes again."""

_PILE_FIELDS = ("tau", "pile_lambda", "pile_centroid_t")
_GLE_FIELDS = ("A", "C", "s")
FIELDS_OF_THERMOSTAT = {
    "": (),
    "multi": (),
    "langevin": ("tau",),
    "svr": ("tau",),
    "pile_l": _PILE_FIELDS,
    "pile_g": _PILE_FIELDS,
    "gle": _GLE_FIELDS,
    "nm_gle": _GLE_FIELDS,
    "nm_gle_g": (*_GLE_FIELDS, "tau"),
    "cl": ("tau", "intau", "idtau", "apat"),
    "ffl": ("tau", "flip"),
}
"""The fields that a thermostat of each mode uses. A checkpoint does not keep the others."""
