"""Trajectories of random numbers, laid out as i-PI, ASE and LAMMPS write them."""

from functools import partial


def _vector(generator, size=99):
    return [generator.uniform(-size, size) for _ in range(3)]


def _label(atom):
    return "OHH"[atom % 3]


def ipi_xyz(generator, atoms, frames):
    return "".join(
        f"{atoms}\n# CELL(abcABC): {20 + generator.random():10.5f}"
        "   20.00000   20.00000   90.000   90.000   90.000"
        f"  Step: {step:10d}  Bead: 0 positions{{angstrom}}  cell{{angstrom}}\n"
        + "".join(
            "{:>8} {:12.5e} {:12.5e} {:12.5e}\n".format(_label(i), *_vector(generator))
            for i in range(atoms)
        )
        for step in range(frames)
    )


def pdb(generator, atoms, frames, by_ipi):
    def frame(step):
        cell = f"CRYST1{20 + generator.random():9.3f}   21.000   22.000  90.00  80.00  70.00 P 1\n"
        title = (
            f"TITLE   Step: {step * 9:10d}  Bead:       0 positions{{angstrom}}  cell{{angstrom}}\n"
        )
        row = "ATOM  {:5d} {:>4}   1     1    {:8.3f}{:8.3f}{:8.3f}  0.00  0.00             0\n"
        if not by_ipi:
            row = "ATOM  {0:5d} {1:>4} MOL     1    {2:8.3f}{3:8.3f}{4:8.3f}"
            row += "  1.00  0.00          {1:>2}  \n"
        rows = "".join(row.format(i + 1, _label(i), *_vector(generator)) for i in range(atoms))
        return (
            f"{title}{cell}{rows}END\n" if by_ipi else f"{cell}MODEL {step + 1:5d}\n{rows}ENDMDL\n"
        )

    return "".join(map(frame, range(frames)))


def dump(generator, atoms, frames, columns, is_tilted):
    def row(atom):
        known = {
            "id": atom + 1,
            "type": 1 + (atom % 3 > 0),
            "element": _label(atom),
            "mass": 1 + 15 * (atom % 3 == 0),
        }
        words = (
            known.get(name)
            or (generator.randint(-2, 2) if name[0] == "i" else f"{generator.uniform(-1, 2):g}")
            for name in columns.split()
        )
        return " ".join(map(str, words)) + "\n"

    def frame(step):
        box = "".join(
            f"-1.5 {20 + generator.random():.16e}{' 0.5' * is_tilted}\n" for _ in range(3)
        )
        return (
            f"ITEM: TIMESTEP\n{step * 9}\nITEM: NUMBER OF ATOMS\n{atoms}\n"
            f"ITEM: BOX BOUNDS {'xy xz yz ' * is_tilted}pp pp pp\n{box}ITEM: ATOMS {columns}\n"
            + "".join(map(row, generator.sample(range(atoms), atoms)))
        )

    return "".join(map(frame, range(frames)))


WRITERS = {
    "ipi.xyz": ipi_xyz,
    "ipi.pdb": partial(pdb, by_ipi=True),
    "models.pdb": partial(pdb, by_ipi=False),
    "plain.dump": partial(dump, columns="id type element x y z", is_tilted=False),
    "scaled.dump": partial(
        dump, columns="id type mass xs ys zs ix iy iz vx vy vz fx fy fz", is_tilted=True
    ),
}
