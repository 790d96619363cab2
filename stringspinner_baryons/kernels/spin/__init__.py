"""Stages 2 and 3: the contraction of finished strings, and their decays."""
