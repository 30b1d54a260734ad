# SPDX-License-Identifier: MIT
"""The network of the infer kernel, in numpy."""

import numpy as np

from built import ROOT


def weights(model):
    layout = np.dtype([("shift", "<i4"), ("biases", "<i4", 32),
                       ("class_biases", "<i4", 10), ("taps", "i1", (32, 3, 3)),
                       ("weights", "i1", (10, 5408))])
    return np.fromfile(ROOT / "firmware/kernels/learning/weights.bin", layout,
                       offset=256)[["dense", "pruned"].index(model)]


def scores(model, images):
    return scores_with(weights(model), images)


def scores_with(w, images):
    """Table 8.2, layer by layer."""
    pixels = np.frombuffer(images, np.uint8).astype(int).reshape(-1, 28, 28)
    windows = np.lib.stride_tricks.sliding_window_view(pixels, (3, 3), (1, 2))
    sums = np.einsum("nyxji,cji->ncyx", windows, w["taps"])
    active = np.clip((sums + w["biases"][:, None, None]) >> w["shift"], 0, 255)
    pooled = active.reshape(-1, 32, 13, 2, 13, 2).max(axis=(3, 5))
    return pooled.reshape(-1, 5408) @ w["weights"].T + w["class_biases"]
