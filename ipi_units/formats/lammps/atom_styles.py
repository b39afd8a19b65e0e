"""The columns of a data file's Atoms section, by atom style."""

import re
from typing import NamedTuple

from ipi_units.findings.finding import Place
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.formats.lammps.snapshot import malformed

_COLUMNS = {
    "atomic": "id type x y z",
    "charge": "id type q x y z",
    "bond": "id molecule type x y z",
    "angle": "id molecule type x y z",
    "molecular": "id molecule type x y z",
    "full": "id molecule type q x y z",
    "sphere": "id type diameter density x y z",
    "ellipsoid": "id type ellipsoid density x y z",
    "dipole": "id type q x y z mux muy muz",
    "spin": "id type x y z spx spy spz sp",
    "electron": "id type q espin eradius x y z",
    "dpd": "id type theta x y z",
    "hybrid": "id type x y z",
}
_STYLES_NOT_READ = (
    "amoeba apip body bpm dielectric edpd line mdpd oxdna peri rheo smd sph tdpd template tri "
    "wavepacket"
)
_IMAGE_FLAGS = 3
_HELP = "name the style of the script's atom_style command with --atom-style"


class Layout(NamedTuple):
    """What the columns of an Atoms section hold."""

    name: str
    columns: list[str]
    """The names of the columns, without the image flags."""
    has_images: bool
    may_have_images: bool = False
    """Without the sub-styles of `hybrid`, their columns cannot be told from image flags."""

    @property
    def has_own_masses(self) -> bool:
        """Whether each atom has a mass of its own, so that LAMMPS does not use the type's."""
        return "density" in self.columns

    @property
    def has_spheres(self) -> bool:
        """Whether the diameter and the density in a row are all that its mass depends on."""
        return "diameter" in self.columns and "ellipsoid" not in self.columns


def _style_names(style: str) -> list[str]:
    """Return the style and its sub-styles, without an accelerator's suffix such as `/kk`."""
    return [word.partition("/")[0] for word in style.split()]


def can_read(style: str) -> bool:
    """Return whether we know the columns of an atom style, and of all its sub-styles."""
    return bool(style) and all(name in _COLUMNS for name in _style_names(style))


def style_in_comment(comment: str) -> str | None:
    """Return the style that the comment after Atoms names. LAMMPS allows any other text there."""
    names = _style_names(comment.lower())
    if names and (names[0] in _COLUMNS or names[0] in _STYLES_NOT_READ.split()):
        return names[0]
    return None


def layout_of(row: list[str], style: str | None, *, has_masses: bool, place: Place) -> Layout:
    """Return the layout of a section whose first row has these words.

    `style` is written as in a script, so `hybrid` may be followed by its sub-styles.
    """
    style = style or _style_by_width(len(row), has_masses=has_masses)
    names = _style_names(style)
    if not names:
        message = f"rows of {len(row)} columns fit several atom styles"
        raise malformed(message, place, help="name it with --atom-style")
    columns = _columns_of(names, place)

    ends_in_integers = all(re.fullmatch(r"[-+]?\d+", word) for word in row[-_IMAGE_FLAGS:])
    width_with_images = len(columns) + _IMAGE_FLAGS
    if names == ["hybrid"]:
        may_have_images = len(row) >= width_with_images and ends_in_integers
        return Layout("hybrid", columns, has_images=False, may_have_images=may_have_images)

    if len(row) not in (len(columns), width_with_images):
        message = (
            f"atom style {style} has {len(columns)} columns, "
            f"or {width_with_images} with image flags, and this row {len(row)}"
        )
        raise malformed(message, place, help=_HELP)
    has_images = len(row) == width_with_images
    if has_images and not ends_in_integers:
        message = (
            f"under atom style {style} the last three columns are image flags, "
            "and these are no integers"
        )
        raise malformed(message, place, help=_HELP)
    return Layout(style, columns, has_images=has_images)


def _style_by_width(width: int, *, has_masses: bool) -> str:
    """Return the style that rows of this width show, or an empty text if several styles fit."""
    if width in (5, 8):
        return "atomic"
    # Spheres and ellipsoids have as many columns as `full`, but no Masses section.
    if width in (7, 10) and has_masses:
        return "full"
    return ""


def _columns_of(style_names: list[str], place: Place) -> list[str]:
    """Return the columns of the styles in order. A column that they share occurs once."""
    columns: list[str] = []
    for name in style_names:
        if name not in _COLUMNS:
            message = f"cannot read the atom style {quoted(name)}"
            raise malformed(message, place, help=did_you_mean(name, _COLUMNS))
        columns += [column for column in _COLUMNS[name].split() if column not in columns]
    return columns
