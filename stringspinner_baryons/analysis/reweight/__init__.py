"""Stored events at other values of the model's parameters, and the bands that follow from that."""

from .reweighter import reweight

__all__ = ["reweight"]
