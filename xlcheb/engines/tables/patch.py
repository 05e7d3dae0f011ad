"""A patch as the kernels read it: one record, with the premium's series in the order of their size.

Most of those series are negligible in a price, which sums only the leading ones. Derivatives magnify the
small ones, so Greeks sum them all.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from xlcheb.arrays import Floats
from xlcheb.chebyshev.lanes import ORDER
from xlcheb.engines.tables.cells import cell_of, middle_deviation, most_interest

NODES = (7, 6, 7)  # along u they cost no further inductions
TERMS = math.prod(NODES)
PLANE = 2 * ORDER  # the terms in (v, w), padded to whole rows of lanes
NEAR = 0.3  # deviations from the boundary, within which a second derivative errs most
LINE_BYTES = 64  # of the processor's cache: rows of lanes load faster if they start on a line

_NEGLIGIBLE = 5e-8  # of the strike, for all the dropped series together: a twentieth of the promise
_ALONG_XI = np.cos(
    np.outer(np.arange(ORDER), np.linspace(0, math.pi, 2 * ORDER))
)  # T_j where sizes are taken


class Errors(NamedTuple):
    """Of a put with strike 1. They are infinite if the patch could not be filled."""

    price: float = math.inf
    boundary: float = math.inf  # in ξ
    near_gamma: float = math.inf  # of the second derivative in the state, where ξ < NEAR
    far_gamma: float = math.inf


_FIELDS = np.dtype(
    [
        ("premium", float, TERMS * ORDER),  # the series in ξ
        ("boundary", float, NODES[0] * PLANE),  # of b less `expiry_boundary`, flat in (u, (v, w))
        ("degree_u", np.uint8, TERMS),  # of each series
        ("degree_vw", np.uint8, TERMS),
        ("leading", np.int64),  # the count of series that a price needs
        ("loss", float),  # the most that the others add to it
        ("number", np.int64),
        ("power", float),
        ("corner", float, 3),
        ("scale", float, 3),  # dz/du, dz/dv and dz/dw, where z runs from −1 to 1
        ("reach", float),  # the ξ at which the premium has died out
        *((f"{name}_error", float) for name in Errors._fields),
    ],
    align=True,
)
PATCH = np.dtype(
    [
        *((name, _FIELDS[name]) for name in _FIELDS.names or ()),
        ("padding", np.uint8, -_FIELDS.itemsize % LINE_BYTES),
    ],
    align=True,
)
Patch = Any  # a record of that type
Patches = Any  # an array of them


def unpacked(number: int, power: float, stored: Floats) -> Patches:
    """An array of one patch, from its errors, its reach and its coefficients in the order of (u, v, w, ξ)."""
    patches, cell, head = np.zeros(1, PATCH), cell_of(number), len(Errors._fields)
    patch = patches[0]
    patch["number"], patch["power"], patch["reach"] = number, power, stored[head]
    patch["corner"], patch["scale"] = cell[0], 2 / np.array(cell[1])
    for name, error in zip(Errors._fields, stored, strict=False):
        patch[f"{name}_error"] = error
    if len(coefficients := stored[head + 1 :]):
        boundary, premium = (
            coefficients[:TERMS].reshape(NODES[0], -1),
            coefficients[TERMS:].reshape(TERMS, -1),
        )
        patch["boundary"].reshape(NODES[0], PLANE)[:, : boundary.shape[1]] = boundary
        unit = middle_deviation(cell) * math.exp(cell[1][0] / 2) if power else most_interest(cell)
        sizes = unit * np.abs(np.einsum("sj,jx->sx", premium, _ALONG_XI))  # BLAS's sums depend on its threads
        order = np.argsort(-sizes.max(axis=1), kind="stable")
        losses = np.append(sizes[order[::-1]].cumsum(axis=0).max(axis=1)[::-1], 0.0)  # as no |T_j| exceeds 1
        patch["premium"] = premium[order].ravel()
        patch["degree_u"], patch["degree_vw"] = np.divmod(order, boundary.shape[1])
        patch["leading"] = np.count_nonzero(losses > _NEGLIGIBLE)
        patch["loss"] = losses[patch["leading"]]
    return patches
