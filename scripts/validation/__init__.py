"""The parts of scripts/validate, which remakes the figures of docs/validation.md."""
