"""Stage 1: what happens while Pythia fragments."""
