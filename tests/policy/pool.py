"""Stands in for `Trials`: each seed is a random column of a table of results."""

import numpy as np

from innonet.policy.response import NO_POLICY


class Pool:
    """`values` has a row for no policy, and then one for each of the policies."""

    def __init__(self, policies, values, seed):
        self._places = {policy: place for place, policy in enumerate([NO_POLICY, *policies])}
        self._values, self._rng, self._columns, self.used = (
            values,
            np.random.default_rng(seed),
            {},
            set(),
        )

    def values(self, policies, replicates, name="welfare"):
        new = [each for each in replicates if each not in self._columns]
        self._columns |= zip(
            new, self._rng.integers(self._values.shape[1], size=len(new)), strict=True
        )
        self.used |= {(policy.key, each) for policy in policies for each in replicates}
        columns = [self._columns[each] for each in replicates]
        return self._values[np.ix_([self._places[policy] for policy in policies], columns)]

    def is_exact(self, policy):
        return False

    def check_baseline(self, replicates):
        self.values([NO_POLICY], replicates)
