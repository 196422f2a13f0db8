"""Recomputes the paper's tables beside the published values, for doc/verification/paper.md or a folder."""
import argparse
import math
from pathlib import Path

from plots import Panel, save
from published import FIELDS, LAME_RATIOS, PROBLEMS, REFERENCE_REGIONS, SHEAR_EIGENVALUES, Problem
from runs import ROOT, Refusal, Result, Settings, Store, fill_in, grid, power, table

SMALL_CELLS = 256**2


class Reproduction:
    def __init__(self, store: Store, most_cells: float) -> None:
        self.store = store
        self.most_cells = most_cells
        self.compared = 0
        self.misses: list[str] = []
        self.too_large: set[str] = set()

    def run(self, problem: Problem, cells: int, ratio: float, method: str = "two-grid") -> Result:
        """On the triangulation engine, which the files select, unless that does not fit into the memory."""
        case, label = f"paper/{problem.name}.prm", grid(cells, problem.dim)
        settings: Settings = {"Mesh/Cells": cells, "Benchmark/Lame ratio": ratio,
                              "Solver/Preconditioner": method}
        if label not in self.too_large:
            try:
                return self.store.solve(case, settings)
            except Refusal as refusal:
                if "GB of memory" not in str(refusal):
                    raise
                self.too_large.add(label)
        return self.store.solve(case, settings | {"Mesh/Engine": "grid"})

    def grids(self, problem: Problem) -> list[int]:
        return [cells for cells in problem.grids if cells**problem.dim <= self.most_cells]

    def compare(self, where: str, ours: float, published: float, margin: float, style: str) -> str:
        text = f"{ours:{style}} ({published:{style}})"
        self.compared += 1
        if abs(ours - published) <= margin:
            return text
        self.misses.append(f"- {where}: {text}")
        return f"**{text}**"

    def error_table(self, problem: Problem) -> tuple[str, Panel]:
        panel = Panel(problem.name, "cells per direction", "relative error", {})
        rows = []
        for cells in self.grids(problem):
            row = [grid(cells, problem.dim)]
            run = self.run(problem, cells, 1e8)
            for field in filter(run["published"]["errors"].__contains__, FIELDS):
                error, value = run["errors"][field], run["published"]["errors"][field]
                curve = panel.curves.setdefault(field, {})
                where = f"{problem.name}, {field} on {row[0]}"
                row += [self.compare(where, error, value, value / 200, ".2e"),
                        f"{math.log2(curve[cells // 2] / error):.1f}" if curve else ""]
                curve[cells] = error
                panel.published.setdefault(field, {})[cells] = value
            rows.append(row)
        return table(["Grid", *(word for field in panel.curves for word in (field, "rate"))], rows), panel

    def iteration_table(self, problem: Problem) -> tuple[str, Panel]:
        panel = Panel(problem.name, "λ/μ", "iterations", {})
        rows = [[power(ratio)] for ratio in LAME_RATIOS]
        columns = [("two-grid", cells) for cells in self.grids(problem)]
        if problem.displacement_only in self.grids(problem):
            columns.append(("displacement only", problem.displacement_only))
        for method, cells in columns:
            label = grid(cells, problem.dim) + ("" if method == "two-grid" else f", {method}")
            for row, ratio in zip(rows, LAME_RATIOS):
                run = self.run(problem, cells, ratio, method)
                ours, count = run["solver"]["iterations"], run["published"]["iterations"]
                panel.published.setdefault(label, {})[ratio] = count
                panel.curves.setdefault(label, {})[ratio] = ours
                row.append(self.compare(f"{problem.name}, iterations on {label} at λ/μ = {power(ratio)}",
                                        ours, count, max(3, count / 10), "d"))
        return table(["λ/μ", *panel.curves], rows), panel

    def stability(self, cells: int) -> Result:
        settings: Settings = {"Mesh/Cells": cells, "Constants/lame_ratio": 0}
        return self.store.task("stability", "benchmark/rough_3d.prm", settings, ranks=1)

    def stability_tables(self) -> str:
        found = self.stability(4)["regions"]
        regions = [[name, *(self.compare(f"{name} region, {key}", ours[key], value, 0, "d")
                            for key, value in zip(["cells", "stress_unknowns", "rank"], published))]
                   for (name, published), ours in zip(REFERENCE_REGIONS.items(), found)]
        values = [self.compare(f"eigenvalue on {cells}³", self.stability(cells)["eigenvalue"], value,
                               value / 200, ".3f") for cells, value in SHEAR_EIGENVALUES.items()]
        return (table(["Vertex", "Incident cells", "Stress unknowns", "Rank of C"], regions) + "\n\n"
                + table(["Grid", *(grid(cells, 3) for cells in SHEAR_EIGENVALUES)], [["ϑ", *values]]))


def main() -> None:
    parser = argparse.ArgumentParser(prog="reproduce-paper", description=__doc__)
    parser.add_argument("--resume", action="store_true", help="keep the runs of an interrupted call")
    parser.add_argument("--small", type=Path, metavar="FOLDER",
                        help="take only the grids up to 256² and 32³, and write the tables to this folder")
    arguments = parser.parse_args()
    folder = arguments.small
    store = Store(folder.resolve() / "isochor-runs" if folder else "paper", arguments.resume)
    work = Reproduction(store, SMALL_CELLS if folder else math.inf)
    sections = {} if folder else {"stability": work.stability_tables()}
    panels: list[list[Panel]] = []
    for problem in PROBLEMS:
        errors, error_panel = work.error_table(problem)
        counts, count_panel = work.iteration_table(problem)
        sections[problem.name] = f"{errors}\n\n{counts}"
        panels.append([error_panel, count_panel])
    sections["agreement"] = "\n".join([
        f"The rows for {' and '.join(sorted(work.too_large))} come from the grid engine, since they do"
        " not fit into the memory on the triangulation engine.\n" if work.too_large else "",
        f"{work.compared - len(work.misses)} of {work.compared} entries agree."
        + (" These do not:\n" if work.misses else ""), *work.misses])
    if folder:
        page = "# Fu and Zhong's tables\n\nEach entry is ours, with the published one in brackets.\n"
        page += "".join(f"\n## {name}\n\n{content.strip()}\n" for name, content in sections.items())
        (folder / "tables.md").write_text(page, encoding="utf-8")
        print(page)
    else:
        fill_in(sections, "verification/paper.md")
    save((folder.resolve() if folder else ROOT / "doc/images") / "paper.png", panels)


if __name__ == "__main__":
    main()
