"""From bodies and their materials to results."""
import inspect
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError, IsochorError, IsochorWarning, NotConvergedError
from .images import Images
from .job import Body, Job
from .launcher import Launcher, run
from .materials import Materials, boundary_section
from .parameters import Entries, merged
from .progress import progress_bar
from .result import Result

# The program's exit statuses.
BAD_INPUT = 2
NOT_CONVERGED = 3


def warn(text: str) -> None:
    """The warning points at the user's call, however deep within the package it arises."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(text, IsochorWarning, stacklevel=level)


def place(number: int, count: int) -> str:
    """What tells which body of a list a message is about."""
    return f"bodies[{number}]: " if count > 1 else ""


def execute(command: list[str], jobs: list[Job], progress: bool) -> list[Result]:
    """Starts the program once, and again only after a job that had to be mended."""
    results: list[Result] = []
    while waiting := jobs[len(results):]:
        batch = waiting[0].folder / "batch.txt"
        batch.write_bytes(b"".join(os.fsencode(job.file) + b"\n" for job in waiting))
        with progress_bar(sum(job.load_case_count() for job in waiting), progress) as follow:
            status, errors = run([*command, "--batch", str(batch)], follow)
        while len(results) < len(jobs) and (result := jobs[len(results)].result()):
            results.append(result)
        if status in (0, NOT_CONVERGED) and len(results) == len(jobs):
            break
        number = min(len(results), len(jobs) - 1)
        # MPI may add words of its own.
        own = [line.removeprefix("Error: ") for line in errors.splitlines() if line.startswith("Error: ")]
        message = jobs[number].plain("\n".join(own)) or f"{command[0]} ended with status {status}\n{errors}"
        if status != BAD_INPUT or not jobs[number].mend(message):
            error = InputError if status == BAD_INPUT else IsochorError
            raise error(place(number, len(jobs)) + message.strip())
    return results


def report(jobs: list[Job], results: list[Result]) -> None:
    """Passes on the warnings, and raises if some run did not converge."""
    failures = []
    for number, (job, result) in enumerate(zip(jobs, results)):
        runs = result.summary["runs"]
        for text in dict.fromkeys([*job.warnings, *(text for each in runs for text in each["warnings"])]):
            warn(place(number, len(jobs)) + job.plain(text))
        if not all(each["solver"]["converged"] for each in runs):
            failures += [(place(number, len(jobs)) + line, result) for line in result.log.splitlines()
                         if line.startswith("Not converged: ")]
    if failures:
        raise NotConvergedError("\n".join(text for text, _ in failures), failures[0][1], results)


def as_list(bodies: Iterable[Body]) -> list[Body]:
    if isinstance(bodies, (str, os.PathLike, np.ndarray)):
        raise InputError("`bodies` must be a list of arrays or files; for a single one, use `solve` or "
                         "`homogenize`")
    return list(bodies)


def for_each(bodies: list[Body], value: Any, name: str) -> list[Any]:
    """`value` is a dictionary for all bodies, or a list with one for each."""
    if value is None or isinstance(value, Mapping):
        return [value or {}] * len(bodies)
    if len(value) != len(bodies):
        raise InputError(f"there are {len(bodies)} bodies, but `{name}` is a list of {len(value)}")
    return list(value)


def solve_all(bodies: Iterable[Body], materials: Materials | Sequence[Materials],
              boundary_conditions: Mapping[str, Entries] | Sequence[Mapping[str, Entries]] | None = None, *,
              images: Images | Sequence[Images] | None = None, spacing: float | Sequence[float] | None = None,
              fields: str | Sequence[str] = "all", formats: str | Sequence[str] = "vtu",
              parameters: Entries | Sequence[Entries] | None = None, ranks: int | None = None,
              progress: bool = True, directory: Path | str | None = None,
              launcher: Launcher = Launcher()) -> list[Result]:
    """Solves a problem for each of the bodies, with one start of the program.

    The arguments are those of `solve`. Each that is a dictionary may also be a list, with one for each body.
    """
    command = launcher.command(ranks)
    bodies = as_list(bodies)
    problems = zip(bodies, for_each(bodies, materials, "materials"), for_each(bodies, images, "images"),
                   for_each(bodies, boundary_conditions, "boundary_conditions"),
                   for_each(bodies, parameters, "parameters"))
    if directory is not None:
        os.makedirs(directory, exist_ok=True)
    jobs: list[Job] = []
    try:
        for body, own_materials, own_images, conditions, own_parameters in problems:
            jobs.append(Job(directory))
            common = {"Boundary conditions": boundary_section(conditions), "Image": {"Spacing": spacing},
                      "Output": {"Fields": fields, "Formats": formats}}
            try:
                jobs[-1].state(body, own_materials, own_images, common, own_parameters)
            except InputError as error:
                raise InputError(place(len(jobs) - 1, len(bodies)) + str(error)) from None
        results = execute(command, jobs, progress)
    except BaseException:
        for job in jobs:
            job.discard()
        raise
    for job, result in zip(jobs, results):
        if job.is_temporary:
            result.own(job.folder)
    report(jobs, results)
    return results


def solve(body: Body, materials: Materials, boundary_conditions: Mapping[str, Entries] | None = None, *,
          images: Images | None = None, spacing: float | Sequence[float] | None = None,
          fields: str | Sequence[str] = "all", formats: str | Sequence[str] = "vtu",
          parameters: Entries | None = None, ranks: int | None = None, progress: bool = True,
          directory: Path | str | None = None, launcher: Launcher = Launcher()) -> Result:
    """Solves one problem.

    body: an array indexed `[z, y, x]` or `[y, x]`, or the path of a scan or a mesh. A file is taken to have
        three dimensions unless `parameters` sets Dimension.
    materials: the entries of each material, by the value or the range `(low, high)` of the voxels that it
        fills, by the id or the name of a part of the mesh, or by a name of your own. An array indexed like
        the body may stand for a value that differs from voxel to voxel.
    boundary_conditions: the entries of each, by a name of your own.
    images: further arrays or scans on the same voxels, by the names that expressions use for them.
    spacing: the widths of a voxel along x, y and z, in this order.
    fields: those to write, or "all" or "none".
    formats: "vtu", "nrrd" for images on the voxels of the scan, or both.
    parameters: any other entries of a parameter file, with a dictionary for each section.
    ranks: by default ISOCHOR_RANKS, or else one for each physical core, or 1 in a script under mpirun.
    directory: a folder that all ranks see. The input and the output stay in a new folder within it. By
        default they are temporary, and go with the result.
    """
    return solve_all([body], materials, boundary_conditions, images=images, spacing=spacing, fields=fields,
                     formats=formats, parameters=parameters, ranks=ranks, progress=progress,
                     directory=directory, launcher=launcher)[0]


def vibrate(body: Body, materials: Materials, boundary_conditions: Mapping[str, Entries] | None = None, *,
            modes: int = 6, fields: str | Sequence[str] = "displacement", parameters: Entries | None = None,
            **options: Any) -> Result:
    """Finds the lowest natural modes. Without boundary conditions the body is free.

    The materials need a `density`. The other arguments are those of `solve`.
    """
    own = {"Vibration": {"Modes": modes}, "Loads": {"Free body": not boundary_conditions}}
    return solve(body, materials, boundary_conditions, fields=fields,
                 parameters=merged(own, parameters or {}),
                 **options)


def homogenize_all(bodies: Iterable[Body], materials: Materials | Sequence[Materials], boundary: str, *,
                   fields: str | Sequence[str] = "none",
                   parameters: Entries | Sequence[Entries] | None = None, **options: Any) -> list[Result]:
    """`homogenize` for each of the bodies, with one start of the program. See `solve_all`."""
    bodies = as_list(bodies)
    own = [merged({"Homogenization": {"Boundary": boundary}}, entries)
           for entries in for_each(bodies, parameters, "parameters")]
    return solve_all(bodies, materials, fields=fields, parameters=own, **options)


def homogenize(body: Body, materials: Materials, boundary: str, *, fields: str | Sequence[str] = "none",
               parameters: Entries | None = None, **options: Any) -> Result:
    """Solves the unit strains for the effective stiffness.

    `boundary` is a value of Homogenization/Boundary, such as "affine". The other arguments are those of
    `solve`.
    """
    return homogenize_all([body], materials, boundary, fields=fields, parameters=parameters, **options)[0]
