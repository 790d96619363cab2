"""Compiled code. It holds no formula of the model, and contracts the tables made from those."""
