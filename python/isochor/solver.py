"""From a body and its materials to a result."""
import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError, IsochorError, IsochorWarning, NotConvergedError
from .fields import Array
from .launcher import Launcher, run
from .materials import Materials, absent_materials, material_name, material_section
from .parameters import Entries, merged, name_key, parameter_text
from .progress import progress_bar
from .result import Result

Body = Array | Path | str

MESH_ENDING = re.compile(r"\.(msh\d*|inp|vtk|vtu)", re.IGNORECASE)

NO_CELL = re.compile(r"Materials/([^/]+): it selects no cell")

# The program's exit statuses.
BAD_INPUT = 2
NOT_CONVERGED = 3


def body_entries(body: Body, folder: Path) -> dict[str, Any]:
    """The entries that give the cells. An array is saved in `folder`."""
    if isinstance(body, (str, os.PathLike)):
        section = "Mesh" if MESH_ENDING.fullmatch(Path(body).suffix) else "Image"
        return {"Dimension": 3, section: {"File": Path(body)}}
    if isinstance(body, np.ma.MaskedArray) and np.any(body.mask):
        raise InputError("the array has masked voxels; give them a value with its method `filled`")
    voxels = np.asarray(body)
    if voxels.ndim not in (2, 3) or voxels.dtype.kind not in "buif":
        raise InputError("the array must hold one real number for each voxel, in the shape (nz, ny, nx) or "
                         f"(ny, nx), but it holds {voxels.dtype} in the shape {voxels.shape}")
    np.save(folder / "image.npy", voxels)
    return {"Dimension": voxels.ndim, "Image": {"File": folder / "image.npy"}}


def setting(entries: Entries, section: str, entry: str) -> Any:
    """The value of an entry in any spelling, or None."""
    values = {(name_key(name), name_key(key)): value for name, part in entries.items()
              if isinstance(part, Mapping) for key, value in part.items()}
    return values.get((name_key(section), name_key(entry)))


def load_case_count(entries: Entries) -> int:
    has_unit_strains = (setting(entries, "Homogenization", "Boundary") not in (None, "none")
                        and setting(entries, "Homogenization", "Strain") is None)
    return 1 if not has_unit_strains else 3 if entries["Dimension"] == 2 else 6


def leave_out(name: str, entries: Entries) -> None:
    """A part of a scan need not have all of its labels."""
    warnings.warn(f"Materials/{name} selects no voxel, and is left out", IsochorWarning, stacklevel=3)
    del entries["Materials"][name]


def execute(command: list[str], entries: Entries, folder: Path, progress: bool) -> tuple[Result, str]:
    """Runs the program in `folder`. Returns the result and, unless all runs converged, the reason."""
    file = folder / "case.prm"
    file.write_text(parameter_text(entries), encoding="utf-8")
    with progress_bar(load_case_count(entries), progress) as follow:
        status, errors = run([*command, str(file), "--output", str(folder / "output")], follow)

    def plain(message: str) -> str:
        """The user has never seen the parameter file, so a place in it would not help."""
        return re.sub(rf"{re.escape(str(file))}(:\d+)?: ", "", message)

    # MPI may add words of its own.
    own = [line.removeprefix("Error: ") for line in errors.splitlines()
           if line.startswith(("Error: ", "Not converged: "))]
    message = plain("\n".join(own)) or f"{command[0]} ended with status {status}\n{errors}".strip()
    if status not in (0, NOT_CONVERGED) or not (folder / "output" / "summary.json").exists():
        raise (InputError if status == BAD_INPUT else IsochorError)(message)
    result = Result(folder / "output", name_key(str(setting(entries, "Output", "Coordinates"))) == "scan")
    for warning in dict.fromkeys(text for each in result.summary["runs"] for text in each["warnings"]):
        warnings.warn(plain(warning), IsochorWarning, stacklevel=3)
    return result, message if status == NOT_CONVERGED else ""


def solve(body: Body, materials: Materials, boundary_conditions: Mapping[str, Entries] | None = None, *,
          spacing: float | Sequence[float] | None = None, fields: str | Sequence[str] = "all",
          parameters: Entries | None = None, ranks: int | None = None, progress: bool = True,
          directory: Path | str | None = None, launcher: Launcher = Launcher()) -> Result:
    """Solves one problem.

    body: an array indexed `[z, y, x]` or `[y, x]`, or the path of a scan or a mesh. A file is taken to have
        three dimensions unless `parameters` sets Dimension.
    materials: the entries of each material, by the value or the range `(low, high)` of the voxels that it
        fills, by the id or the name of a part of the mesh, or by a name of your own.
    boundary_conditions: the entries of each, by a name of your own.
    spacing: the widths of a voxel along x, y and z, in this order.
    fields: those to write, or "all" or "none".
    parameters: any other entries of a parameter file, with a dictionary for each section.
    ranks: by default ISOCHOR_RANKS, or else one for each physical core, or 1 in a script under mpirun.
    directory: a folder that all ranks see. The input and the output stay in a new folder within it. By
        default they are temporary, and go with the result.
    """
    command = launcher.command(ranks)
    if directory is not None:
        os.makedirs(directory, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="isochor-", dir=directory)).absolute()
    try:
        entries = body_entries(body, folder)
        entries = merged(entries, {"Materials": material_section(materials, "Mesh" in entries),
                                   "Boundary conditions": boundary_conditions or {},
                                   "Image": {"Spacing": spacing}, "Output": {"Fields": fields}})
        entries = merged(entries, parameters or {})
        if not isinstance(body, (str, os.PathLike)):
            absent = absent_materials(materials, np.asarray(body))
            for name in absent if len(absent) < len(entries["Materials"]) else []:
                leave_out(name, entries)
        # What a file or a crop lacks, only the program can tell.
        labels = [material_name(key) for key in materials if not isinstance(key, str)]
        while True:
            try:
                result, failure = execute(command, entries, folder, progress)
                break
            except InputError as error:
                lacking = NO_CELL.match(str(error))
                if not lacking or lacking[1] not in labels or not setting(entries, "Image", "File"):
                    raise
                leave_out(lacking[1], entries)
    except BaseException:
        if directory is None:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    if directory is None:
        result.own(folder)
    if failure:
        raise NotConvergedError(failure, result)
    return result


def homogenize(body: Body, materials: Materials, boundary: str, *, fields: str | Sequence[str] = "none",
               parameters: Entries | None = None, **options: Any) -> Result:
    """Solves the unit strains for the effective stiffness.

    `boundary` is a value of Homogenization/Boundary, such as "affine". The other arguments are those of
    `solve`.
    """
    return solve(body, materials, fields=fields,
                 parameters=merged({"Homogenization": {"Boundary": boundary}}, parameters or {}), **options)
