"""Settings and cards."""
