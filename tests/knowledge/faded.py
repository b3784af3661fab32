import math

import numpy as np

from innonet.knowledge.levels import Knowledge


def from_logarithms(logs):
    bits = np.asarray(logs, float) / math.log(2)
    whole = np.floor(np.where(np.isfinite(bits), bits, 0))
    return Knowledge.from_parts(np.exp2(bits - whole), whole)
