"""Policies, with the response of the network: key firms, rankings and budgets."""
