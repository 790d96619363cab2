"""Fitting the model's parameters to measurements."""
