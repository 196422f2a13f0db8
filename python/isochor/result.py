"""What a run of the program has left."""
import json
import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .fields import Array, Fields, read_components, read_fields


def remove_folder(folder: Path, owner: int) -> None:
    """A forked process inherits the results of the `owner`, but must leave their files alone."""
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Result:
    """The output directory of the program. Of a study, everything but `summary` describes the last run."""

    def __init__(self, directory: Path | str, on_scan_axes: bool = False) -> None:
        """`on_scan_axes` tells that the fields were written with Output/Coordinates = scan."""
        self.directory = Path(directory)
        self.summary: dict[str, Any] = json.loads((self.directory / "summary.json").read_bytes())
        self.run: dict[str, Any] = self.summary["runs"][-1]
        self._on_scan_axes = on_scan_axes
        self._fields: dict[str, Fields] = {}
        self._temporary: Path | None = None

    def own(self, folder: Path) -> None:
        """Makes `folder`, which holds the output directory, last only as long as this result."""
        self._temporary = folder
        weakref.finalize(self, remove_folder, folder, os.getpid())

    def __getstate__(self) -> dict[str, Any]:
        """A copy, as from a pool of processes, may outlive the temporary files, so it takes them along."""
        files = {} if self._temporary is None else {
            file.relative_to(self.directory): file.read_bytes()
            for file in self.directory.rglob("*") if file.is_file()}
        return vars(self) | {"_fields": {}, "_temporary": None, "files": files}

    def __setstate__(self, state: dict[str, Any]) -> None:
        files = state.pop("files", {})
        vars(self).update({"_temporary": None} | state)
        if files:
            self.directory = Path(tempfile.mkdtemp(prefix="isochor-")).absolute()
            self.own(self.directory)
        for name, content in files.items():
            (self.directory / name).parent.mkdir(parents=True, exist_ok=True)
            (self.directory / name).write_bytes(content)

    @property
    def log(self) -> str:
        return (self.directory / str(self.summary["log_file"])).read_text(encoding="utf-8", errors="replace")

    @property
    def effective_stiffness(self) -> NDArray[np.float64]:
        """The Voigt matrix with engineering shear, in the order (xx, yy, zz, yz, xz, xy) or (xx, yy, xy)."""
        if "effective_stiffness" not in self.run:
            raise LookupError("this run has no effective stiffness; use isochor.homogenize")
        return np.array(self.run["effective_stiffness"], dtype=np.float64)

    def force(self, boundary: str) -> NDArray[np.float64]:
        """The force on the faces of a boundary condition."""
        return np.array(self.run["boundaries"][boundary]["force"], dtype=np.float64)

    @property
    def frequencies(self) -> NDArray[np.float64]:
        """The natural frequencies in rising order, in cycles per unit of time."""
        return np.array([mode["frequency"] for mode in self._modes()], dtype=np.float64)

    @property
    def effective_masses(self) -> NDArray[np.float64]:
        """A row for each natural mode, with a column for each direction."""
        return np.array([mode["effective_mass"] for mode in self._modes()], dtype=np.float64)

    def _modes(self) -> list[dict[str, Any]]:
        if "modes" not in self.run:
            raise LookupError("this run has no natural modes; use isochor.vibrate")
        return list(self.run["modes"])

    def section(self, name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The force and the moment across one of the Sections."""
        sums = self.run["sections"][name]
        return np.array(sums["force"], dtype=np.float64), np.array(sums["moment"], dtype=np.float64)

    def moduli(self, average: str = "hill") -> tuple[float, float]:
        """The bulk and shear moduli of the effective stiffness, as "voigt", "reuss" or "hill" averages."""
        if average not in self.run.get("bulk_modulus", ()):
            raise LookupError(f"this run has no {average!r} average; it has "
                              f"{list(self.run.get('bulk_modulus', ())) or 'no effective stiffness'}")
        return self.run["bulk_modulus"][average], self.run["shear_modulus"][average]

    def _position(self, load_case: str | None) -> int:
        """That of a load case in the lists of files."""
        modes = [f"mode-{number + 1}" for number in range(len(self.run.get("modes", [])))]
        names = modes or [case["name"] for case in self.run.get("load_cases", [])]
        if load_case is not None and load_case not in names:
            raise LookupError(f"there is no load case {load_case!r} among {names}")
        # The modes follow the fields under the loads, if the run has any.
        if load_case is None:
            return 0 if modes else -1
        return names.index(load_case) - (len(names) if modes else 0)

    def image(self, name: str, load_case: str | None = None) -> Array:
        """A field on the voxels of the scan, indexed like it. Void holds 0, or -1 in `material`."""
        if "image_files" not in self.run:
            raise LookupError("this run wrote no images; ask for them with `fields` and `formats=\"nrrd\"`")
        files = self.run["image_files"][self._position(load_case)]
        if name not in files:
            raise LookupError(f"there is no field {name!r} among {list(files)}")
        return read_components([self.directory / file for file in files[name]], self.run["dimension"])

    def fields(self, load_case: str | None = None) -> Fields:
        """The fields on the mesh, of `load_case` in a homogenization, or of a natural mode such as "mode-1".

        By default they are those of the last load case, and in a body without loads those of the first mode.
        """
        files = self.run["field_files"]
        if not files:
            raise LookupError("this run wrote no fields as VTU; ask for them with `fields` and `formats`")
        file = files[self._position(load_case)]
        if file not in self._fields:
            self._fields = {file: read_fields(self.directory / file, self.run["dimension"])}
        return self._fields[file]

    def on_grid(self, name: str, load_case: str | None = None) -> Array:
        """A field of an image's run with the axes of the image, as in `a[k, j, i]`, followed by its own.

        The displacement lies on the vertices, so it has one more entry in each direction. Void holds NaN, or
        -1 in `material`.
        """
        if "image" not in self.run or self._on_scan_axes:
            raise LookupError("only the fields of an image in its own box lie on a grid; use `fields`")
        fields = self.fields(load_case)
        if name not in fields.cell_data and name not in fields.point_data:
            raise LookupError(f"there is no field {name!r} among {[*fields.point_data, *fields.cell_data]}")
        lower, upper = (np.array(self.run["image"][corner]) for corner in ("lower_corner", "upper_corner"))
        counts = np.array(self.run["cells"])
        places = (fields.points[:, :len(counts)] - lower) * counts / (upper - lower)
        # Output/Subcells halves the cells.
        parts = round(1 / np.ptp(places[fields.cells[0], 0]))
        indices = np.rint(parts * places).astype(np.int64)
        if name in fields.cell_data:
            values, indices, shape = fields.cell_data[name], indices[fields.cells[:, 0]], parts * counts
        else:
            values, shape = fields.point_data[name], parts * counts + 1
        grid: Array = np.full((*shape[::-1], *values.shape[1:]), np.nan if values.dtype.kind == "f" else -1,
                              values.dtype)
        grid[tuple(indices.T[::-1])] = values
        return grid
