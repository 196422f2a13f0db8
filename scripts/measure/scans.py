"""Times isochor, ParOSol and FANS on voxel images, for doc/verification/performance.md."""
import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import structures
import tifffile
import voxel_peers
from runs import Result, Settings, Store, fill_in, gigabytes, seconds, table
from voxel_peers import Phases

RANKS = 2
FANS_REPEATS = 3
PAROSOL_SECONDS = 60  # after which it is stopped
PRESSED = "benchmark/pressed_scan.prm"
PERIODIC = "benchmark/periodic_scan.prm"
RESIDUAL: Settings = {"Solver/Stopping criterion": "residual", "Solver/Tolerance": voxel_peers.TOLERANCE,
                      "Solver/Maximum iterations": voxel_peers.MOST_ITERATIONS}

VOID, SOLID, GLASS, RUBBER = (0.0, 0.3), (1e4, 0.3), (72000.0, 0.22), (2.0, 0.4999)
POROUS = {0: VOID, 1: SOLID}
BODIES: dict[str, tuple[str, Phases]] = {
    "Glass in epoxy": ("particles", {0: (3000.0, 0.35), 1: GLASS}),
    "Sandstone": ("sandstone", POROUS),
    "Open foam": ("struts", POROUS),
    "Bone": ("bone", POROUS),
    "Noisy bone": ("noisy", POROUS),
    "Filled rubber": ("particles", {0: RUBBER, 1: GLASS}),
    "Porous rubber": ("sandstone", {0: VOID, 1: RUBBER}),
}
ELECTRODE = {0: VOID, 85: (140000.0, 0.3), 170: (1000.0, 0.34)}
CAST_IRON = {87: (39.7, 0.2225), 182: (210.0, 0.3)}


def materials(phases: Phases) -> Settings:
    settings: Settings = {}
    for name, (value, (modulus, ratio)) in zip(("first", "second", "third"), phases.items()):
        entries = {"Image values": value, "Void": modulus == 0, "Young modulus": modulus or "",
                   "Poisson ratio": ratio if modulus else ""}
        settings |= {f"Materials/{name}/{entry}": given for entry, given in entries.items()}
    return settings


class Benchmark:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self.store = Store("scans", arguments.resume)

    def image(self, name: str, make: Callable[[], structures.Array]) -> Path:
        file = self.store.directory / f"{name}.npy"
        if not file.exists():
            np.save(file, make())
        return file

    def structure(self, name: str, size: int) -> Path:
        return self.image(f"{name}-{size}", lambda: structures.make(name, size))

    def body(self, title: str, size: int) -> tuple[str, Path, Phases]:
        return f"{title}, {size}³", self.structure(BODIES[title][0], size), BODIES[title][1]

    def electrode(self, size: int) -> tuple[str, Path, Phases]:
        """The corner of this size."""
        corner: structures.Array = tifffile.imread(self.arguments.electrode)[:size, :size, :size]
        return f"Electrode, {size}³", self.image(f"electrode-{size}", lambda: corner), ELECTRODE

    def solve(self, case: str, image: Path, settings: Settings, repeat: int = 0) -> Result:
        run = self.store.solve(case, {"Image/File": image} | settings, RANKS, repeat)
        if not run["solver"]["converged"]:
            raise SystemExit(f"{image.name} did not converge with {settings}")
        return run

    def pressed(self) -> str:
        bodies = [self.body(title, 40 if "ubber" in title else 64) for title in BODIES]
        bodies += [self.body(title, 192) for title in ("Glass in epoxy", "Bone")]
        bodies += [self.electrode(256)] if self.arguments.electrode else []
        rows = []
        for title, image, phases in bodies:
            run = self.solve(PRESSED, image, materials(phases))
            cells = np.prod(run["cells"])
            rows.append([title, f"{run['unknowns'] / 3 / cells:.0%}", run["solver"]["iterations"],
                         f"{seconds(run):.2f}", gigabytes(run)])
        return table(["Body", "Solid", "Iterations", "Seconds", "GB"], rows)

    def race(self, case: str, bodies: list[tuple[str, Path, Phases]], name: str,
             peer: Callable[[structures.Array, Phases], Result], repeats: int = 1) -> str:
        """The two programs run in turn, and the pair with the median ratio is shown."""
        rows = []
        for title, image, phases in bodies:
            pairs = [(self.solve(case, image, materials(phases) | RESIDUAL, repeat),
                      self.store.get([name, title, repeat], lambda: peer(np.load(image), phases)))
                     for repeat in range(repeats)]
            pairs.sort(key=lambda pair: float(pair[1]["seconds"]) / seconds(pair[0]))
            run, other = pairs[repeats // 2]
            more = "" if other["converged"] else "> "
            rows.append([title, run["solver"]["iterations"], f"{seconds(run):.2f}", gigabytes(run),
                         other["iterations"], f"{more}{other['seconds']:.2f}", gigabytes(other),
                         f"{more}{other['seconds'] / seconds(run):.1f}"])
        return table(["Body", "isochor: iterations", "seconds", "GB", f"{name}: iterations", "seconds", "GB",
                      "Ratio"], rows)

    def parosol(self) -> str:
        bodies = [self.body("Bone", 128), *([self.electrode(100)] if self.arguments.electrode else [])]
        return self.race(PRESSED, bodies, "ParOSol", lambda image, phases: voxel_peers.parosol(
            self.arguments.parosol, image, phases, RANKS, PAROSOL_SECONDS))

    def fans(self) -> str:
        bodies = [self.body("Glass in epoxy", 128)]
        if self.arguments.cast_iron:
            iron = np.fromfile(self.arguments.cast_iron, np.uint8).reshape(100, 100, 100)
            bodies.append(("Cast iron, 100³", self.image("cast-iron", lambda: iron), CAST_IRON))
        bodies += [self.body(title, 64) for title in ("Bone", "Open foam", "Noisy bone")]
        return self.race(PERIODIC, bodies, "FANS", lambda image, phases: voxel_peers.fans(
            self.arguments.fans, image, phases, RANKS), FANS_REPEATS)

    def rubber(self) -> str:
        title, image, phases = self.body("Porous rubber", 40)
        rows = []
        for parts in (1, 2):
            run = self.solve(PERIODIC, image, materials(phases) | RESIDUAL | {"Image/Subdivision": parts})
            row = [parts, f"{run['mean_stress'][2][2]:.3g} in {seconds(run):.1f} s"]
            cells = np.kron(np.load(image), np.ones((parts,) * 3, np.uint8))
            for element in ("HEX8", "BBAR"):
                other = self.store.get([title, parts, element], lambda: voxel_peers.fans(
                    self.arguments.fans, cells, phases, RANKS, element))
                row.append(f"{other['normal_stress']:.3g} in {other['seconds']:.1f} s")
            rows.append(row)
        return table(["Subdivision", "isochor", "HEX8", "BBAR"], rows)

    def laws(self) -> str:
        _, particles, phases = self.body("Glass in epoxy", 128)
        angles = np.random.default_rng(1).uniform([0, -1, 0], [360, 1, 360], (200, 3))
        angles[:, 1] = np.degrees(np.arccos(angles[:, 1]))
        np.savetxt(self.store.directory / "grains.txt", np.column_stack([np.arange(200), angles]))
        # The second material takes all voxels.
        grey: Settings = {"Materials/second/Image values": "", "Materials/second/Poisson ratio": 0.3,
                          "Materials/second/Young modulus": "10 + 1e4 * (value / 255)^2"}
        copper: Settings = {f"Materials/second/{entry}": value for entry, value in {
            "Image values": "", "Young modulus": "", "Poisson ratio": "",
            "Cubic constants": "168.4, 121.4, 75.4",
            "Orientation table": self.store.directory / "grains.txt"}.items()}
        cube: Settings = {"Mesh/Cells": 128, "Solver/Stopping criterion": "automatic", "Solver/Tolerance": ""}
        exact = cube | {"Materials/rubber/Lambda": "", "Materials/rubber/Poisson ratio": 0.5}
        runs = {"Glass in epoxy": self.solve(PRESSED, particles, materials(phases)),
                "256 grey levels": self.solve(PRESSED, self.structure("grey", 128), grey),
                "Copper in 200 orientations": self.solve(PRESSED, self.structure("grains", 128), copper),
                "Clamped cube, λ/μ = 1e4": self.store.solve("benchmark/rough_3d.prm", cube, RANKS),
                "The same, ν = 0.5": self.store.solve("benchmark/rough_3d.prm", exact, RANKS)}
        return table(["Material, on 128³", "Iterations", "Seconds", "GB"],
                     [[title, run["solver"]["iterations"], f"{seconds(run):.1f}", gigabytes(run)]
                      for title, run in runs.items()])


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmark-scans", description=__doc__)
    parser.add_argument("--parosol", type=Path, help="the path of ParOSol's program")
    parser.add_argument("--fans", type=Path, help="the path of FANS's program")
    parser.add_argument("--electrode", type=Path, help="electrode.tiff of TauFactor")
    parser.add_argument("--cast-iron", type=Path, help="ggg40_100.raw of chfem")
    parser.add_argument("--only", nargs="+", choices=["pressed", "parosol", "fans", "rubber", "laws"],
                        help="the tables to make; by default all whose programs are given")
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    arguments = parser.parse_args()
    benchmark = Benchmark(arguments)
    tables = {"pressed": benchmark.pressed, "laws": benchmark.laws}
    tables |= {"parosol": benchmark.parosol} if arguments.parosol else {}
    tables |= {"fans": benchmark.fans, "rubber": benchmark.rubber} if arguments.fans else {}
    for name, make in tables.items():
        if not arguments.only or name in arguments.only:
            fill_in({name: make()})


if __name__ == "__main__":
    main()
