"""Reading Pythia's command files."""
