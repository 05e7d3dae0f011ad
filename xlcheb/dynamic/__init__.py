"""Dynamic programs V = f(g, E[V]) in a model of your own, on a Chebyshev grid in any number of dimensions."""

from xlcheb.chebyshev.tensor import Grid
from xlcheb.dynamic.bounds import induction_bound, interpolation_bound, lebesgue_bound, simplified_bound
from xlcheb.dynamic.joint import JointDensity, JointSimulator
from xlcheb.dynamic.models import CharacteristicFunction, Density, Diffusion, Simulator
from xlcheb.dynamic.program import solve
from xlcheb.dynamic.spot import spot_model

__all__ = [
    "CharacteristicFunction",
    "Density",
    "Diffusion",
    "Grid",
    "JointDensity",
    "JointSimulator",
    "Simulator",
    "induction_bound",
    "interpolation_bound",
    "lebesgue_bound",
    "simplified_bound",
    "solve",
    "spot_model",
]
