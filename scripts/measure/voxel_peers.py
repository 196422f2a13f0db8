"""Runs ParOSol and FANS on the problems of prm/benchmark/pressed_scan.prm and periodic_scan.prm.

Both stop at a relative residual of 1e-6 in the Euclidean norm. Their times come from their own logs.
"""
import json
import math
import re
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np
from runs import Result, start
from scipy import ndimage
from structures import Array

# Young's modulus and Poisson's ratio for each value of the image. Void has a modulus of zero.
Phases = dict[int, tuple[float, float]]

TOLERANCE = 1e-6
MOST_ITERATIONS = 10000


def execute(program: Path, arguments: Sequence[object], ranks: int, limit: float = 0) -> tuple[str, float]:
    """The output, and the peak memory of all ranks in megabytes. A `limit` in seconds stops the program."""
    with tempfile.NamedTemporaryFile("r") as peaks:
        began = time.monotonic()
        process = start("/usr/bin/time", ["-q", "-a", "-o", peaks.name, "-f", "%M", "timeout", "--foreground",
                                          limit, program.resolve(), *arguments], ranks)
        output, errors = process.communicate()
        if process.returncode != 0 and not 0 < limit < time.monotonic() - began:
            raise SystemExit(f"{program} failed:\n{output[-2000:]}\n{errors[-2000:]}")
        return output, sum(map(int, peaks.read().split())) / 1024


def parosol(program: Path, image: Array, phases: Phases, ranks: int, limit: float) -> Result:
    """It has one Poisson ratio, and gets that of the stiffest phase. It takes no floating islands."""
    moduli = np.zeros(image.shape, np.float32)
    for value, (modulus, _) in phases.items():
        moduli[image == value] = modulus
    pieces = ndimage.label(moduli > 0)[0]
    moduli[~np.isin(pieces, np.union1d(pieces[0], pieces[-1]))] = 0

    height = image.shape[0]
    places, values = [], []
    for layer, z in ((0, 0), (-1, height)):
        touched = ndimage.binary_dilation(np.pad(moduli[layer] > 0, (0, 1)), np.ones((2, 2)), origin=-1)
        for y, x in zip(*np.nonzero(touched)):
            places += [(z, y, x, component) for component in range(3)]
            values += [0, 0, -0.01 * z]

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scan.h5")
        with h5py.File(file, "w") as content:
            content["Image_Data/Image"] = moduli
            content["Image_Data/Voxelsize"] = [1.0]
            content["Image_Data/Poisons_ratio"] = [max(phases.values())[1]]
            content["Image_Data/Fixed_Displacement_Coordinates"] = np.array(places, np.uint16)
            content["Image_Data/Fixed_Displacement_Values"] = np.array(values, np.float32)
        output, peak = execute(program, ["--tol", TOLERANCE, file], ranks, limit)
    if "Solving time" not in output:
        reading = float(re.findall(r"Time for Read in.*max: ([\d.e+-]+)", output)[0])
        iterations, residual = re.findall(r"Iteration: (\d+).*Residuum: (\S+)", output)[-1]
        return {"seconds": limit - reading, "iterations": f"{iterations}, to {float(residual):.0e}",
                "peak_memory_mb": peak, "converged": False}
    times = re.findall(r"(?:Time for (?:Construction|Building|Setting)|Solving time).*max: ([\d.e+-]+)",
                       output)
    iterations, residual = re.findall(r"Total iterations: (\d+)\s*Residuum: +(\S+)", output)[-1]
    return {"seconds": sum(map(float, times)), "iterations": int(iterations), "peak_memory_mb": peak,
            "converged": float(residual) <= TOLERANCE}


def fans(program: Path, image: Array, phases: Phases, ranks: int, element: str = "HEX8") -> Result:
    """Only its iteration is timed. It needs a stiffness in void, and gets 1e-9 of the largest."""
    numbers = np.searchsorted(sorted(phases), image).astype(np.uint16)
    constants = [(modulus or 1e-9 * max(phases.values())[0], ratio)
                 for _, (modulus, ratio) in sorted(phases.items())]
    with tempfile.TemporaryDirectory() as folder:
        with h5py.File(Path(folder, "image.h5"), "w") as content:
            content["cell/image"] = numbers
        Path(folder, "case.json").write_text(json.dumps({
            "microstructure": {"filepath": f"{folder}/image.h5", "datasetname": "/cell/image",
                               "L": [float(count) for count in reversed(image.shape)]},
            "problem_type": "mechanical", "strain_type": "small", "FE_type": element, "method": "cg",
            "materials": [{
                "phases": list(range(len(constants))), "matmodel": "LinearElasticIsotropic",
                "material_properties": {"bulk_modulus": [e / (3 - 6 * nu) for e, nu in constants],
                                        "shear_modulus": [e / (2 + 2 * nu) for e, nu in constants]}}],
            "error_parameters": {"measure": "L2", "type": "relative", "tolerance": TOLERANCE},
            "n_it": MOST_ITERATIONS, "results": ["stress_average"],
            # Mandel's notation, in the order xx, yy, zz, xy, xz, yz.
            "macroscale_loading": [[[0, 0, 1, 0, 0.5 / math.sqrt(2), 0]]]}))
        output, peak = execute(program, [Path(folder, "case.json"), Path(folder, "results.h5")], ranks)
        stresses: list[float] = []
        with h5py.File(Path(folder, "results.h5")) as content:
            content.visititems(lambda name, item: stresses.extend(np.ravel(item))
                               if name.endswith("/stress_average") else None)
    iterations = int(re.findall(r"^it +(\d+)", output, re.MULTILINE)[-1])
    return {"seconds": float(re.findall(r"Total Time \.+ +(\S+)", output)[0]), "iterations": iterations,
            "peak_memory_mb": peak, "converged": iterations < MOST_ITERATIONS,
            "normal_stress": stresses[2]}
