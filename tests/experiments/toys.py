"""Models whose effects and indices are known."""

import math

import mesa

_V1, _V2, _V13 = 0.5 * (1 + 0.1 * math.pi**4 / 5) ** 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
_V = _V1 + _V2 + _V13
ISHIGAMI_RANGES = dict.fromkeys("ab", (-math.pi, math.pi))
ISHIGAMI = {"first": [_V1 / _V, _V2 / _V, 0], "total": [(_V1 + _V13) / _V, _V2 / _V, _V13 / _V]}


class Ishigami(mesa.Model):
    """Ishigami's function, whose third variable comes from the seed."""

    def __init__(self, a=0.0, b=0.0, rng=None):
        super().__init__(rng=rng)
        c = self.rng.uniform(-math.pi, math.pi)
        self.y = math.sin(a) + 7 * math.sin(b) ** 2 + 0.1 * c**4 * math.sin(a)
        self.datacollector, self.running = mesa.DataCollector({"y": "y"}), False


class Treated(mesa.Model):
    """A dose adds itself to `y` on average in each step, and to the chance of `flag`.

    Most of the noise is the seed's, and so is the same at each dose.
    """

    def __init__(self, dose=0.0, rng=None):
        super().__init__(rng=rng)
        self.dose, self.y = dose, self.rng.normal(0, 10)
        self.flag = bool(self.rng.random() < 0.3 + dose)
        self.datacollector = mesa.DataCollector({"y": "y", "flag": "flag"})

    def step(self):
        self.y += self.dose * self.rng.normal(1, 2)
