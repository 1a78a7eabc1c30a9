"""Friction maps in TUM's pair of files."""

import json

import numpy as np


def lattice(low, high, step):
    """Cells' centres as x + iy, from one corner to the other."""
    x, y = (
        np.arange(a, b + step / 2, step) for a, b in [(low.real, high.real), (low.imag, high.imag)]
    )
    return (x[:, None] + 1j * y).ravel()


def map_texts(points, mu):
    """The values stand in no order, as in TUM's own files."""
    centres = "# x_m;y_m\n" + "".join(f"{p.real:.4f};{p.imag:.4f}\n" for p in points)
    mu, order = np.broadcast_to(mu, points.shape), np.random.default_rng(0).permutation(len(points))
    return centres, json.dumps({str(i): [round(float(mu[i]), 6)] for i in order})


def write_map(folder, points, mu, name="road"):
    files = folder / f"{name}_tpamap.csv", folder / f"{name}_tpadata.json"
    for file, text in zip(files, map_texts(points, mu), strict=True):
        file.write_text(text)
    return files
