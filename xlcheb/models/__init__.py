"""The models. A new one is a file here and an entry in `MODELS`."""

from xlcheb.models.base import Model
from xlcheb.models.black_scholes import BlackScholes
from xlcheb.models.cev import CEV
from xlcheb.models.heston import Heston
from xlcheb.models.merton import Merton
from xlcheb.models.two_assets import TwoAssets

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (BlackScholes, Merton, CEV, Heston, TwoAssets)
}
KNOWN_PRICES = [model.known for model in MODELS.values()]
