import innonet

FEE = 0.05


class Mine(innonet.UnilateralFirm):
    def payoff(self, outcome):
        return outcome.knowledge(self) - FEE * outcome.out_degree(self)


def total(model):
    return float(model.utilities.sum())
