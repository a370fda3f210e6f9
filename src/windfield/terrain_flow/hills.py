"""The speed-up and the turning of the wind over hills, by linear theory in neutral air.

A Fourier mode ĥ of the ground, with wave vector k and L = 1 / |k|, changes a wind that blows along
the unit vector e, at the height z and as a share of the wind over flat ground, by the vector

    Δu = ĥ k (k·e) / |k| · G
    G  = exp(−z / L) · [ln(max(min(L, 1000 m), z′) / z₀) / ln(z′ / z₀)]²
    z′ = max(z, 0.3 z₀ (L / z₀)^0.67)

The first factor is potential flow. The second is the shear of the approaching wind, down to the
inner layer in which friction takes over. The sum of ĥ k kᵀ / |k| is a symmetric tensor that belongs
to the ground alone. It is kept for each octave of wavelengths, over which G is interpolated, so one
transform serves every height, roughness and direction.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from windfield.core.arrays import Array

# In m: the middle of each octave. Over longer waves the air's layering matters more than the hills.
WAVELENGTHS = 20.0 * 2.0 ** np.arange(11)
# In m: the height up to which the approaching wind follows the log law.
_DEEPEST_SHEAR = 1000.0
# The depth of the inner layer, ℓ = 0.3 z₀ (L / z₀)^0.67.
_INNER_FACTOR = 0.3
_INNER_POWER = 0.67
# In roughness lengths: no profile holds below.
_LEAST_HEIGHT = 5.0


def _octave_shares(wave_number: Array, octave: int) -> Array:
    """How much of each wave, in radians per m, belongs to an octave. The first has all shorter."""
    position = np.log2(2 * np.pi / (wave_number * WAVELENGTHS[0])).clip(0)
    return np.asarray((1 - np.abs(position - octave)).clip(0))


def hill_tensors(ground: Array, steps: Array, octaves: list[int], block: tuple[int, int]) -> Array:
    """The tensor's east-east, east-north and north-north terms: octave × 3 × row × column.

    ``ground`` is in m, and periodic. The rows of ``steps`` are the m east and north from one row
    to the next, and from one column to the next. A cell is the mean of a ``block`` of finer ones.
    """
    rows, columns = ground.shape
    cycles = np.array(np.meshgrid(fft.fftfreq(rows), fft.rfftfreq(columns), indexing="ij"))
    east, north = np.tensordot(np.linalg.inv(steps), 2 * np.pi * cycles, 1)
    wave_number = np.hypot(east, north)
    wave_number[0, 0] = np.finfo(np.float32).tiny

    # The means over blocks have damped the short waves.
    damping = np.sinc(cycles) / np.sinc(cycles / np.reshape(block, (2, 1, 1)))
    spectrum = fft.rfft2(ground) / damping.prod(axis=0) / wave_number
    terms = (spectrum * [east * east, east * north, north * north]).astype(np.complex64)
    shares = [_octave_shares(wave_number, octave).astype(np.float32) for octave in octaves]
    return np.array([fft.irfft2(terms * share, ground.shape) for share in shares])


def _gains(heights: Array, roughness: Array) -> Array:
    """G, as place × octave."""
    length = WAVELENGTHS / (2 * np.pi)
    roughness = roughness[:, None]
    heights = heights[:, None]
    inner_layer = _INNER_FACTOR * roughness * (length / roughness) ** _INNER_POWER
    lower = np.maximum(np.maximum(heights, inner_layer), _LEAST_HEIGHT * roughness)
    upper = np.maximum(np.minimum(length, _DEEPEST_SHEAR), lower)
    shear = np.log(upper / roughness) / np.log(lower / roughness)
    return np.asarray(np.exp(-heights / length) * shear**2)


def perturbations(
    tensors: Array, heights: Array, roughness: Array, directions: ArrayLike
) -> tuple[Array, Array]:
    """Δu along the wind and to its right, as place × direction.

    ``tensors`` are place × octave × 3. The places' ``heights`` and ``roughness`` lengths are in m,
    and the ``directions`` from which the wind comes are in degrees.
    """
    tensor = np.einsum("po,pot->pt", _gains(heights, roughness), tensors)
    east = np.sin(np.radians(directions))
    north = np.cos(np.radians(directions))
    along = tensor @ np.array([east * east, 2 * east * north, north * north])
    across = tensor @ np.array([east * north, north * north - east * east, -east * north])
    return along, across
