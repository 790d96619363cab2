"""Compiled code. It contracts tensors that are made from the model's formulas."""
