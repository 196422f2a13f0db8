"""Recomputes the paper's tables and writes them into doc/verification.md, beside the published values."""
import argparse
import math

from plots import Panel, save
from published import FIELDS, LAME_RATIOS, PROBLEMS, REFERENCE_REGIONS, SHEAR_EIGENVALUES, Problem
from runs import Refusal, Result, Settings, Store, fill_in, grid, power, table


class Reproduction:
    def __init__(self, store: Store) -> None:
        self.store = store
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
        for cells, published in problem.errors.items():
            row = [grid(cells, problem.dim)]
            for field, value in zip(FIELDS, published):
                error = self.run(problem, cells, 1e8)["errors"][field]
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
        columns = [("two-grid", *column) for column in problem.iterations.items()]
        for method, cells, counts in [*columns, ("displacement only", *problem.displacement_only)]:
            label = grid(cells, problem.dim) + ("" if method == "two-grid" else f", {method}")
            panel.published[label] = dict(zip(LAME_RATIOS, counts))
            for row, ratio, count in zip(rows, LAME_RATIOS, counts):
                ours = self.run(problem, cells, ratio, method)["solver"]["iterations"]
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
    work = Reproduction(Store("paper", parser.parse_args().resume))
    sections = {"stability": work.stability_tables()}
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
    fill_in("verification.md", sections)
    save("paper.png", panels)


if __name__ == "__main__":
    main()
