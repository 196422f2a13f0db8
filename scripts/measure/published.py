"""This lists the tables of Fu and Zhong, "A Kernel-Aware Two-Grid Preconditioner for Cell-Centered Nearly
Incompressible Elasticity". The program knows their errors and iterations, and gives them in its summary."""
from dataclasses import dataclass

LAME_RATIOS = [1, 1e2, 1e4, 1e6, 1e8]
FIELDS = ["stress", "divergence", "displacement", "rotation"]


@dataclass
class Problem:
    name: str
    dim: int
    grids: list[int]
    displacement_only: int  # the one grid on which the paper has that method


PROBLEMS = [Problem("smooth_2d", 2, [32, 64, 128, 256, 512], 128),
            Problem("inclusion_2d", 2, [24, 48, 96, 192], 96),
            Problem("oscillatory_3d", 3, [16, 32, 64, 128], 64),
            Problem("boundary_3d", 3, [16, 32, 64, 128], 64)]

SHEAR_EIGENVALUES = {4: 1.423, 6: 1.219, 8: 1.132, 12: 1.061, 16: 1.034, 20: 1.022}

# These are the incident cells, the stress unknowns and the rank of C_a.
REFERENCE_REGIONS = {"interior": (8, 36, 3), "face": (4, 24, 3), "edge": (2, 15, 3), "corner": (1, 9, 3)}
