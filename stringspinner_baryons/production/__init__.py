"""Whole runs: chunks, selection and workers."""
