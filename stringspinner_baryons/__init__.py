"""Spin in Pythia 8 string fragmentation: the string+3P0 model with polarised baryons."""
