"""The model: vertices, propagators, decays, sources and their contraction. No Pythia, no files."""
