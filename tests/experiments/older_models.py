"""Subclasses as users wrote them for the first release. Stored folders hold their digests."""

from innonet import InnovationModel


class PassesOn(InnovationModel):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)


class FixedSignature(InnovationModel):
    def __init__(self, n=30, benefit=0.5, seed=None):
        InnovationModel.__init__(self, n=n, benefit=benefit, seed=seed)


class OwnExtinction(InnovationModel):
    def __init__(self, extinction="mass", **kwargs):
        super().__init__(**kwargs)
        self.kind_of_extinction = extinction
