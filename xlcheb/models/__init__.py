"""The models. A new one is a file here and an entry in `MODELS`."""

from xlcheb.models.base import Model
from xlcheb.models.bates import Bates
from xlcheb.models.black_scholes import BlackScholes
from xlcheb.models.cev import CEV
from xlcheb.models.heston import Heston
from xlcheb.models.kou import Kou
from xlcheb.models.local_vol import LocalVol
from xlcheb.models.merton import Merton
from xlcheb.models.two_assets import TwoAssets

MODELS: dict[str, type[Model]] = {
    model.name: model for model in (BlackScholes, Merton, CEV, Kou, Heston, Bates, LocalVol, TwoAssets)
}
KNOWN_PRICES = [model.known for model in MODELS.values()]
