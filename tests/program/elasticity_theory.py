"""Classical solutions, against which the cookbooks are checked. doc/cookbooks/ states the formulas."""
import numpy as np


def young_modulus(shear, bulk):
    return 9 * bulk * shear / (3 * bulk + shear)


def shear_and_bulk(young, poisson):
    return young / (2 * (1 + poisson)), young / (3 * (1 - 2 * poisson))


def rectangular_pad_modulus(width, length, thickness, shear, bulk):
    """Gent and Lindley's sum of a homogeneous compression and a pressure, here for compressible rubber."""
    k = np.arange(1, 2000, 2) * np.pi / width
    source = 12 * shear / thickness**2
    q = np.sqrt(k**2 + source / bulk)
    pressure = np.sum(8 * source / (k * width * q)**2 * (1 - np.tanh(q * length / 2) / (q * length / 2)))
    return young_modulus(shear, bulk) + pressure


def square_pad_modulus(side, thickness, shear, bulk):
    return rectangular_pad_modulus(side, side, thickness, shear, bulk)


def strip_pad_modulus(width, thickness, shear, bulk):
    """Likewise for a strip in plane strain."""
    b = np.sqrt(3 * shear / bulk) * width / thickness
    return 4 * shear + bulk * (1 - np.tanh(b) / b)


def disc_modulus(radius, thickness, shear):
    """Likewise for an incompressible disc."""
    return 3 * shear * (1 + radius**2 / (2 * thickness**2))


def bushing_axial_bound(inner, outer, length, shear):
    """If each cylinder of radius r and `length(r)` slides as a whole."""
    r = inner + (outer - inner) * (np.arange(1000) + 0.5) / 1000
    return 2 * np.pi * shear / ((outer - inner) * np.mean(1 / (r * length(r))))


def timoshenko_deflection(load, length, width, depth, young, poisson):
    """The bending part and the shear part, with Cowper's coefficient for a rectangle."""
    kappa = 10 * (1 + poisson) / (12 + 11 * poisson)
    shear, _ = shear_and_bulk(young, poisson)
    return 4 * load * length**3 / (young * width * depth**3), load * length / (kappa * shear * width * depth)


def kirsch_hoop_stress(r):
    """Across the pull, at r radii from the centre, for a unit remote stress."""
    return 1 + 0.5 / r**2 + 1.5 / r**4


def hashin_shtrikman(fraction, matrix, particle):
    """The lower and the upper (shear, bulk), for particles that are stiffer than the matrix in both."""
    def mean(modulus, shift):
        compliance = (1 - fraction) / (matrix[modulus] + shift) + fraction / (particle[modulus] + shift)
        return 1 / compliance - shift

    return [(mean(0, g * (9 * k + 8 * g) / (6 * (k + 2 * g))), mean(1, 4 * g / 3))
            for g, k in (matrix, particle)]


def solcx(x, y, jump):
    """The velocity and the pressure of SolCx, from the stream function f(x) sin(pi y).

    With s = pi x, each half has viscosity * (f'''' - 2 f'' + f) = -sin(s) / pi^3.
    """
    def state(s, viscosity):
        """Rows: f, f', shear and normal traction. Columns: four free solutions, then the forced one."""
        d = np.array([[np.exp(s), (s + n) * np.exp(s), (-1)**n * np.exp(-s), (-1)**n * (s - n) * np.exp(-s),
                       -np.sin(s + n * np.pi / 2) / (4 * np.pi**3)] for n in range(4)])
        return np.array([d[0] / viscosity, d[1] / viscosity, d[2] + d[0], d[3] - 3 * d[1]])

    left, right, none = state(0, 1)[[0, 2]], state(np.pi, jump)[[0, 2]] * [[jump], [1]], np.zeros((2, 5))
    system = np.block([[left, none], [none, right], [state(np.pi / 2, 1), -state(np.pi / 2, jump)]])
    free = np.linalg.solve(np.delete(system, [4, 9], axis=1), -system[:, 4] - system[:, 9])

    s = np.pi * x
    viscosity, weights = (1, free[:4]) if x < 0.5 else (jump, free[4:])
    f, slope, _, normal = state(s, viscosity) @ [*weights, 1]
    velocity = [np.pi * f * np.cos(np.pi * y), -np.pi * slope * np.sin(np.pi * y)]
    pressure = (np.pi**2 * (normal + 2 * viscosity * slope) - np.cos(s) / np.pi) * np.cos(np.pi * y)
    return np.array(velocity), pressure


def bushing_torsion_bound(inner, outer, length, shear):
    """The torsional stiffness if each cylinder of radius r and of `length(r)` turns as a whole."""
    steps = 2000
    radii = inner + (outer - inner) * (np.arange(steps) + 0.5) / steps
    return 2 * np.pi * shear / ((outer - inner) * np.mean(1 / (radii**3 * length(radii))))


def bimetal_curvature(mismatch, thickness, modulus_ratio):
    """Timoshenko (1925), for two layers of equal thickness. `mismatch` is that of their free expansions."""
    return 24 * mismatch / (thickness * (14 + modulus_ratio + 1 / modulus_ratio))
