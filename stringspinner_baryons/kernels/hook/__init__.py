"""Stage 1: what happens while Pythia fragments.

docs/veto.md follows one string through these files, and explains their words.
"""
