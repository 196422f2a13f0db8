"""The tables of Fu and Zhong, "A Kernel-Aware Two-Grid Preconditioner for Cell-Centered Nearly
Incompressible Elasticity", up to 512 cells per direction in 2D and 128 in 3D."""
from dataclasses import dataclass

LAME_RATIOS = [1, 1e2, 1e4, 1e6, 1e8]
FIELDS = ["stress", "divergence", "displacement", "rotation"]


@dataclass
class Problem:
    name: str
    dim: int
    errors: dict[int, list[float]]  # by grid, at λ/μ = 1e8, in the order of FIELDS
    iterations: dict[int, list[int]]  # by grid, in the order of LAME_RATIOS
    displacement_only: tuple[int, list[int]]  # the grid and its counts


PROBLEMS = [
    Problem("smooth_2d", 2,
            {32: [4.01e-2, 4.01e-2, 4.02e-2, 4.37e-2], 64: [2.00e-2, 2.00e-2, 2.01e-2, 2.10e-2],
             128: [1.00e-2, 1.00e-2, 1.00e-2, 1.03e-2], 256: [5.01e-3, 5.01e-3, 5.01e-3, 5.07e-3],
             512: [2.50e-3, 2.50e-3, 2.51e-3, 2.52e-3]},
            {32: [11, 19, 19, 15, 15], 64: [13, 22, 23, 22, 20], 128: [14, 25, 25, 29, 28],
             256: [15, 27, 26, 27, 28], 512: [15, 27, 28, 30, 28]},
            (128, [14, 27, 82, 190, 197])),
    Problem("inclusion_2d", 2,
            {24: [1.64e-1, 1.60e-1, 1.67e-1, 1.94e-1], 48: [8.06e-2, 8.01e-2, 8.10e-2, 8.85e-2],
             96: [4.01e-2, 4.01e-2, 4.02e-2, 4.21e-2], 192: [2.00e-2, 2.00e-2, 2.01e-2, 2.05e-2]},
            {24: [12, 14, 17, 21, 14], 48: [16, 22, 24, 34, 23], 96: [17, 26, 28, 33, 35],
             192: [19, 27, 31, 43, 42]},
            (96, [16, 48, 115, 239, 350])),
    Problem("oscillatory_3d", 3,
            {16: [3.26e-1, 2.92e-1, 3.35e-1, 3.62e-1], 32: [1.51e-1, 1.47e-1, 1.53e-1, 1.64e-1],
             64: [7.41e-2, 7.36e-2, 7.44e-2, 7.72e-2], 128: [3.69e-2, 3.68e-2, 3.69e-2, 3.76e-2]},
            {16: [6, 13, 15, 12, 10], 32: [10, 22, 29, 22, 16], 64: [12, 28, 35, 30, 23],
             128: [14, 32, 42, 34, 26]},
            (64, [12, 27, 92, 159, 135])),
    Problem("boundary_3d", 3,
            {16: [9.93e-2, 9.53e-2, 9.86e-2], 32: [4.92e-2, 4.77e-2, 4.81e-2],
             64: [2.46e-2, 2.38e-2, 2.40e-2], 128: [1.23e-2, 1.19e-2, 1.20e-2]},
            {16: [7, 15, 20, 14, 12], 32: [9, 21, 27, 21, 15], 64: [11, 25, 32, 25, 17],
             128: [12, 26, 37, 29, 20]},
            (64, [11, 23, 73, 144, 98])),
]

SHEAR_EIGENVALUES = {4: 1.423, 6: 1.219, 8: 1.132, 12: 1.061, 16: 1.034, 20: 1.022}

# Incident cells, stress unknowns and the rank of C_a.
REFERENCE_REGIONS = {"interior": (8, 36, 3), "face": (4, 24, 3), "edge": (2, 15, 3), "corner": (1, 9, 3)}

OSCILLATORY_256 = [1.84e-2, 1.84e-2, 1.84e-2, 1.86e-2]
