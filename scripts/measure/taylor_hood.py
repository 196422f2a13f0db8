"""Solves a benchmark of tetrahedra by Taylor-Hood elements in FEniCSx, and prints its figures as JSON.

It needs a Python that has FEniCSx and Gmsh. The symmetric system is factored once by MUMPS. The time covers
the spaces, the assembly, the factors and the solves, but neither reading the mesh nor compiling the forms.
"""
import json
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from dolfinx.io import gmsh
from dolfinx.mesh import locate_entities_boundary
from mpi4py import MPI
from petsc4py import PETSc

WORLD = MPI.COMM_WORLD
Field = Callable[[Any], Any]


def lame(young: float, poisson: float) -> tuple[float, float]:
    return young * poisson / ((1 + poisson) * (1 - 2 * poisson)), young / (2 + 2 * poisson)


def motion(component: int) -> Field:
    """A unit motion of the plate of the mount."""
    unit = np.eye(3)[component % 3]
    if component < 3:
        return lambda x: np.tile(unit, (x.shape[1], 1)).T
    return lambda x: np.cross(unit, x.T - [0, 0, 46]).T


@dataclass
class Case:
    materials: dict[str, tuple[float, float]]  # λ and μ
    held: dict[str, list[int]]  # the prescribed components on each boundary
    moved: str = ""
    motions: list[Field] = field(default_factory=lambda: [np.zeros_like])  # one for each load case
    loaded: str = ""


ALL = [0, 1, 2]
CASES = {
    "bearing": Case({"rubber": (1999.4, 0.9), "shims": lame(210000, 0.3)},
                    {"x0": [0], "y0": [1], "bottom": ALL, "top": ALL}, "top",
                    [lambda x: -0.5 * motion(2)(x)]),
    "sheet": Case({"sheet": lame(210000, 0.3)}, {"bolts": ALL}, loaded="pin"),
    "mount": Case({"rubber": (2000 - 1.6 / 3, 0.8), "core": lame(70000, 0.33)},
                  {"outer": ALL, "top": ALL}, "top", [motion(k) for k in (0, 1, 3, 4, 5, 2)]),
    "sphere": Case({"wall": (np.inf, 1)}, {"x": [0], "y": [1], "z": [2]}, loaded="bore")}


def integral(integrand: Any) -> float:
    return float(WORLD.allreduce(fem.assemble_scalar(fem.form(integrand))))


def solve(name: str, data: Any, degree: int) -> dict[str, float]:
    case, mesh, groups = CASES[name], data.mesh, data.physical_groups
    dx = ufl.Measure("dx", mesh, subdomain_data=data.cell_tags, metadata={"quadrature_degree": 2 * degree})
    ds = ufl.Measure("ds", mesh, subdomain_data=data.facet_tags, metadata={"quadrature_degree": 2 * degree})
    traction = -ufl.FacetNormal(mesh)
    if name == "sheet":
        traction = fem.Constant(mesh, [20 / integral(1 * ds(groups["pin"].tag)), 0.0, 0.0])
    started = time.perf_counter()
    space = fem.functionspace(mesh, basix.ufl.mixed_element([
        basix.ufl.element("Lagrange", "tetrahedron", degree, shape=(3,)),
        basix.ufl.element("Lagrange", "tetrahedron", degree - 1)]))
    (u, p), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    shear = ufl.inner(ufl.sym(ufl.grad(u)), ufl.sym(ufl.grad(v)))
    form = sum((2 * mu * shear + p * ufl.div(v) + q * ufl.div(u) - 1 / lam * p * q) * dx(groups[part].tag)
               for part, (lam, mu) in case.materials.items())
    load = (ufl.dot(traction, v) * ds(groups[case.loaded].tag) if case.loaded
            else fem.Constant(mesh, 0.0) * q * ds)
    compiling = time.perf_counter()
    a, b = fem.form(form), fem.form(load)
    started += time.perf_counter() - compiling

    conditions, moving = [], []
    scalars = [space.sub(0).sub(i).collapse()[0] for i in ALL]
    for part, components in case.held.items():
        faces = (data.facet_tags.find(groups[part].tag) if part in groups else
                 locate_entities_boundary(mesh, 2, lambda x, axis=components[0]: np.isclose(x[axis], 0)))
        for i in components:
            values = fem.Function(scalars[i])
            dofs = fem.locate_dofs_topological((space.sub(0).sub(i), scalars[i]), 2, faces)
            conditions.append(fem.dirichletbc(values, dofs, space.sub(0).sub(i)))
            moving += [(i, values)] if part == case.moved else []
    matrix = petsc.assemble_matrix(a, bcs=conditions)
    matrix.assemble()
    solver = PETSc.KSP().create(WORLD)
    solver.setOperators(matrix)
    solver.setType("preonly")
    solver.getPC().setType("cholesky")
    solver.getPC().setFactorSolverType("mumps")
    solver.setErrorIfNotConverged(True)
    solution = fem.Function(space)
    for move in case.motions:
        for i, values in moving:
            values.interpolate(lambda x, move=move, i=i: move(x)[i])
        vector = petsc.assemble_vector(b)
        petsc.apply_lifting(vector, [a], [conditions])
        vector.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        petsc.set_bc(vector, conditions)
        solver.solve(vector, solution.x.petsc_vec)
    solution.x.scatter_forward()
    result = {"seconds": WORLD.allreduce(time.perf_counter() - started, MPI.MAX),
              "peak_memory_mb": WORLD.allreduce(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024),
              "unknowns": space.dofmap.index_map.size_global}

    u, p = ufl.split(solution)
    strain = ufl.sym(ufl.grad(u))
    result["strain_energy"] = integral(sum(
        (mu * ufl.inner(strain, strain) + 0.5 / lam * p * p) * dx(groups[part].tag)
        for part, (lam, mu) in case.materials.items()))
    if name == "sphere":
        x = ufl.SpatialCoordinate(mesh)
        r = ufl.sqrt(ufl.dot(x, x))
        exact = ((1 + 4 / r**3) * ufl.Identity(3) - 12 / r**5 * ufl.outer(x, x)) / 7
        error = 2 * strain + p * ufl.Identity(3) - exact
        result["error"] = (integral(error**2 * dx) / integral(exact**2 * dx)) ** 0.5
    return result


def main() -> None:
    name, file, degree = sys.argv[1:]
    data = gmsh.read_from_msh(file, WORLD, gdim=3)
    result = solve(name, data, int(degree))
    # The second run finds the libraries loaded and the forms compiled.
    result["seconds"] = min(result["seconds"], solve(name, data, int(degree))["seconds"])
    if WORLD.rank == 0:
        print(json.dumps(result))


if __name__ == "__main__":
    main()
