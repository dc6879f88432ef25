"""The indexed points of docs/method.md in plain float64 NumPy and SciPy, as a peer for the benchmark.

It has cipd's defaults, for volumes on one grid whose background is zero. It computes the points and writes nothing.

Usage: indexed_points.py VOLUME VOLUME...
"""

import sys
from itertools import combinations_with_replacement

import nibabel
import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline

RADIUS = 3
HEIGHT_SCALE = CubicSpline([-0.5, -0.25, 0, 0.1, 0.25, 0.5], [1.306, 1.153, 1, 0.9312, 0.8555, 0.812])


def local_fit(fields: list[np.ndarray], foreground: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns μ, e¹ and e², with a row for each voxel of the foreground."""
    box = ndimage.find_objects(foreground.astype(np.uint8))[0]
    foreground = foreground[box]

    def normalize(field: np.ndarray) -> np.ndarray:
        low, high = np.percentile(field[foreground], [0.1, 99.9])
        return np.clip((field - low) / (high - low), 0, 1) * foreground

    def box_mean(values: np.ndarray) -> np.ndarray:
        return ndimage.uniform_filter(values, 2 * RADIUS + 1, mode="constant")[foreground]

    axes = [normalize(field[box]) for field in fields]
    share = box_mean(foreground.astype(float))
    mean = np.column_stack([box_mean(axis) / share for axis in axes])
    covariance = np.empty((len(mean), len(axes), len(axes)))
    for i, j in combinations_with_replacement(range(len(axes)), 2):
        covariance[:, i, j] = covariance[:, j, i] = box_mean(axes[i] * axes[j]) / share - mean[:, i] * mean[:, j]
    vectors = np.linalg.eigh(covariance)[1]
    return mean, vectors[..., -1], vectors[..., -2]


def line_to_point(dx: np.ndarray, dy: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scale = np.where(dx >= dy, 1, -1) / np.hypot(dx, dy)
    t = np.arctan2((dx + dy) * scale, (dx - dy) * scale)
    return 0.5 + 2 * t / np.pi, 2 * np.sqrt(2) / np.pi * c * scale / np.sinc(t / np.pi)


def indexed_points(fields: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Returns each plane's plot coordinates, with a row for each voxel that is not zero in all fields."""
    mean, first, second = local_fit(fields, np.any([field != 0 for field in fields], axis=0))
    planes = {}
    with np.errstate(divide="ignore", invalid="ignore"):
        for s in range(len(fields) - 1):
            dx, dy = first[:, s], first[:, s + 1]
            u, v = line_to_point(dx, dy, mean[:, s + 1] * dx - mean[:, s] * dy)
            planes[f"flat1_{s}"] = np.column_stack([s + u, v * HEIGHT_SCALE(np.minimum(u, 1 - u))])
        for s in range(len(fields) - 2):
            n = np.cross(first[:, s : s + 3], second[:, s : s + 3])
            u, v = line_to_point(-n[:, 1] - 2 * n[:, 2], n[:, 0] - n[:, 2], -(n * mean[:, s : s + 3]).sum(axis=1))
            planes[f"flat2_{s}"] = np.column_stack([s + 0.5 + u, np.clip(v, -1.5, 1.5)])
    return planes


if __name__ == "__main__":
    for plane, points in indexed_points([nibabel.load(path).get_fdata() for path in sys.argv[1:]]).items():
        print(plane, len(points))
