"""Compiled code. It holds no formula of the model, and contracts the tensors made from those."""
