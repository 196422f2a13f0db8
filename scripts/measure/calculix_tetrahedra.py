"""Solves the bracket and the octant with CalculiX's quadratic tetrahedra, on Gmsh's meshes."""
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import calculix
from runs import Result

Reals = NDArray[np.float64]
Numbers = NDArray[np.int64]

# Dunavant's rule of degree 4 on a triangle: a barycentric coordinate that occurs twice, and the weight.
TRIANGLE_RULE = [(0.445948490915965, 0.223381589678011), (0.091576213509771, 0.109951743655322)]


@dataclass
class Mesh:
    """Nodes by their numbers, the tetrahedra, and the triangles of the one named surface."""
    nodes: Reals
    tetrahedra: Numbers
    triangles: Numbers

    @staticmethod
    def read(file: Path) -> "Mesh":
        """From Gmsh's format 2.2."""
        def rows(name: str) -> list[list[str]]:
            return [line.split() for line in text.split(f"${name}\n")[1].split("$End")[0].splitlines()[1:]]

        text = file.read_text()
        table = np.array(rows("Nodes"), float)
        nodes = np.zeros((int(table[:, 0].max()) + 1, 3))
        nodes[table[:, 0].astype(int)] = table[:, 1:]
        elements = rows("Elements")
        tetrahedra, triangles = (np.array([row[5:] for row in elements if row[1] == kind], int)
                                 for kind in ("11", "9"))
        return Mesh(nodes, tetrahedra[:, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]], triangles)

    def nodal_forces(self, is_pressure: bool) -> Reals:
        """Of a unit pressure in the bore of the octant, or of a total force of 1000 down on the bracket."""
        forces = np.zeros_like(self.nodes)
        points = self.nodes[self.triangles]
        for twice, weight in TRIANGLE_RULE:
            for a, b, c in (np.roll([1 - 2 * twice, twice, twice], k) for k in range(3)):
                shapes = np.array([a * (2 * a - 1), b * (2 * b - 1), c * (2 * c - 1),
                                   4 * a * b, 4 * b * c, 4 * c * a])
                along_b = np.array([1 - 4 * a, 4 * b - 1, 0, 4 * (a - b), 4 * c, -4 * c]) @ points
                along_c = np.array([1 - 4 * a, 0, 4 * c - 1, -4 * b, 4 * b, 4 * (a - c)]) @ points
                areas = weight / 2 * np.cross(along_b, along_c)
                own = (areas * np.sign((areas * points[:, 0]).sum(1, keepdims=True)) if is_pressure
                       else np.outer(np.linalg.norm(areas, axis=1), [0, 0, 1]))
                np.add.at(forces, self.triangles, shapes[:, None] * own[:, None])
        return forces if is_pressure else -1000 / float(forces.sum()) * forces


def model(mesh: Mesh, is_octant: bool, material: str) -> list[str]:
    used = np.unique(mesh.tetrahedra)
    on_planes = np.argwhere(abs(mesh.nodes[used]) < 1e-9)
    held = [f"{used[n]},{j + 1}" if is_octant else f"{used[n]},1,3" for n, j in on_planes if is_octant
            or j == 2]
    return [
        "*NODE", *(f"{n}," + ",".join(f"{x:.12e}" for x in mesh.nodes[n]) for n in used),
        "*ELEMENT,TYPE=C3D10,ELSET=PART",
        *(f"{e + 1}," + ",".join(map(str, nodes)) for e, nodes in enumerate(mesh.tetrahedra)),
        "*MATERIAL,NAME=IT", material, "*SOLID SECTION,ELSET=PART,MATERIAL=IT", "*BOUNDARY", *held]


def deck(mesh: Mesh, is_octant: bool, young: float, poisson: float, requests: str) -> str:
    forces = mesh.nodal_forces(is_octant)
    return "\n".join([
        *model(mesh, is_octant, f"*ELASTIC\n{young},{poisson}"), "*STEP", "*STATIC", "*CLOAD",
        *(f"{n},{j + 1},{forces[n, j]:.12e}" for n, j in np.argwhere(forces != 0)), requests, "*END STEP",
        ""])


def vibrate(program: Path, file: Path, density: float, modes: int, threads: int) -> Result:
    """The frequencies of the steel bracket. The run writes displacement and stress for each mode."""
    mesh = Mesh.read(file)
    text = "\n".join([*model(mesh, False, f"*ELASTIC\n210000,0.3\n*DENSITY\n{density}"), "*STEP",
                      f"*FREQUENCY\n{modes}", "*NODE FILE\nU\n*EL FILE\nS", "*END STEP", ""])
    with tempfile.TemporaryDirectory() as folder:
        seconds, report = calculix.run(program, folder, text, threads)
    rows = [words for words in map(str.split, report.splitlines()) if len(words) == 5 and words[0].isdigit()]
    return {"tetrahedra": len(mesh.tetrahedra), "seconds": seconds,
            "frequencies": [float(words[3]) for words in rows[:modes]]}


def stress_error(report: str) -> float:
    """Against Lamé's solution, at the four integration points of each element."""
    stresses, volumes, places = (np.array([line.split() for line in part.strip().splitlines()], float)
                                 for part in re.split(r"\n.*for set.*\n", report)[1:])
    x = places[:, 2:]
    radii = np.linalg.norm(x, axis=1)[:, None, None]
    exact = ((1 + 4 / radii**3) * np.eye(3) - 12 / radii**5 * x[:, :, None] * x[:, None]) / 7
    errors = stresses[:, 2:][:, [0, 3, 4, 3, 1, 5, 4, 5, 2]].reshape(-1, 3, 3) - exact
    weights = volumes[:, 1].repeat(4)
    return float(np.sqrt(weights @ (errors**2).sum((1, 2)) / (weights @ (exact**2).sum((1, 2)))))


def solve(program: Path, file: Path, is_octant: bool, young: float, poisson: float, threads: int) -> Result:
    """The timed run writes displacement and stress at the nodes. A second one gives the octant's error."""
    mesh = Mesh.read(file)
    requests = "*NODE FILE\nU\n*EL FILE\nS\n*EL PRINT,ELSET=PART,TOTALS=ONLY\nELSE"
    with tempfile.TemporaryDirectory() as folder:
        seconds, report = calculix.run(program, folder, deck(mesh, is_octant, young, poisson, requests),
                                       threads)
        result = {"tetrahedra": len(mesh.tetrahedra), "seconds": seconds, "energy": float(report.split()[-1])}
        if is_octant:
            details = deck(mesh, True, young, poisson, "*EL PRINT,ELSET=PART\nS,EVOL,COORD")
            result["stress_error"] = stress_error(calculix.run(program, folder, details, threads)[1])
    return result
