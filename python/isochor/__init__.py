"""Linear elasticity on NumPy arrays, scans and meshes, solved by the program isochor on several ranks."""
from .errors import InputError, IsochorError, IsochorWarning, NotConvergedError
from .fields import Fields
from .launcher import Launcher
from .materials import VOID, isotropic
from .result import Result
from .solver import homogenize, homogenize_all, solve, solve_all, vibrate

__all__ = ["VOID", "Fields", "InputError", "IsochorError", "IsochorWarning", "Launcher", "NotConvergedError",
           "Result", "homogenize", "homogenize_all", "isotropic", "solve", "solve_all", "vibrate"]
