"""Fitting the model to observed networks."""
