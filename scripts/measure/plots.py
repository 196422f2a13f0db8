"""The plots of the documentation."""
from dataclasses import dataclass, field
from pathlib import Path

import matplotlib

from runs import ROOT

matplotlib.use("Agg")
import matplotlib.pyplot as pyplot  # noqa: E402 (the backend must be chosen first)

Curve = dict[float, float]


@dataclass
class Panel:
    """Logarithmic axes, with a line for each curve and rings for the published values of the same name."""
    title: str
    x_label: str
    y_label: str
    curves: dict[str, Curve]
    published: dict[str, Curve] = field(default_factory=dict)


def save(name: str | Path, rows: list[list[Panel]], has_ticks_at_points: bool = True) -> None:
    """Writes a picture of the manual, or one at an absolute path."""
    figure, grid = pyplot.subplots(len(rows), len(rows[0]), squeeze=False, constrained_layout=True,
                                   figsize=(4 * len(rows[0]), 3.2 * len(rows)))
    for panel, axes in zip((panel for row in rows for panel in row), grid.flat):
        for label, curve in panel.curves.items():
            line, = axes.loglog(list(curve), list(curve.values()), ".-", label=label)
            rings = panel.published.get(label, {})
            axes.loglog(list(rings), list(rings.values()), "o", color=line.get_color(), fillstyle="none")
        ticks = sorted({x for curve in panel.curves.values() for x in curve})
        if not has_ticks_at_points:
            steps = (1, 2, 5) if ticks[-1] < 100 * ticks[0] else (1,)
            ticks = [x for power in range(-3, 8) for step in steps
                     if ticks[0] <= (x := step * 10.0**power) <= ticks[-1]]
        axes.set_xticks([], minor=True)
        axes.set_xticks(ticks, [f"{x:g}" if x < 1e4 else f"{x:.0e}".replace("e+0", "e") for x in ticks])
        axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="x-small")
    figure.savefig(ROOT / "doc/images" / name, dpi=80)
