"""The comparison with data: matching measured tables to those of an analysis, and plots."""
