"""Observables, plots, reweighting and fits."""
