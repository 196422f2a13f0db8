"""Random periodic microstructures, indexed as [z, y, x].

Their features have a fixed size in voxels, so a larger image holds more of them, as a larger scan would.
"""
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, spatial

Array = NDArray[Any]

GRAIN_SPACING = 12
BUBBLE_SPACING = 20
WAVE_WIDTH = 2.5


class Generator:
    def __init__(self, size: int, seed: int) -> None:
        self.size = size
        self.shape = (size, size, size)
        self.random = np.random.default_rng(seed)

    def waves(self) -> Array:
        """A Gaussian random field with a standard deviation of 1."""
        field: Array = ndimage.gaussian_filter(self.random.standard_normal(self.shape), WAVE_WIDTH,
                                               mode="wrap")
        field /= field.std()
        return field

    def noise(self) -> Array:
        return self.random.standard_normal(self.shape)

    def voronoi(self, spacing: float, order: int) -> tuple[Array, Array]:
        """The distances to the `order` nearest of some random points, and the number of the nearest."""
        count = max(order, round((self.size / spacing) ** 3))
        tree = spatial.cKDTree(self.random.uniform(0, self.size, (count, 3)), boxsize=self.size)
        centres = np.indices(self.shape).reshape(3, -1).T + 0.5
        distances, numbers = tree.query(centres, list(range(1, order + 1)))
        return distances.T.reshape(order, *self.shape), numbers[:, 0].reshape(self.shape)


def make(name: str, size: int, seed: int = 1) -> Array:
    """Two phases are 0 and 1. `grains` has the labels 0 to 199, and `grey` the values 0 to 255."""
    generator = Generator(size, seed)
    if name == "grains":
        return (generator.voronoi(GRAIN_SPACING, 1)[1] % 200).astype(np.uint8)
    if name == "grey":
        return np.clip(128 + 50 * generator.waves() + 5 * generator.noise(), 0, 255).astype(np.uint8)

    if name in ("particles", "sandstone"):
        level, share = generator.voronoi(GRAIN_SPACING, 1)[0][0], 0.3 if name == "particles" else 0.8
    elif name in ("walls", "struts"):
        distances = generator.voronoi(BUBBLE_SPACING, 2 if name == "walls" else 3)[0]
        level, share = distances[-1] - distances[0], 0.25 if name == "walls" else 0.1
    elif name == "bone":
        level, share = generator.waves(), 0.25
    elif name == "noisy":
        level, share = generator.waves() + 0.3 * generator.noise(), 0.35
    else:
        raise ValueError(f"there is no structure {name}")
    solid: Array = level < np.quantile(level, share)
    return solid.astype(np.uint8)
