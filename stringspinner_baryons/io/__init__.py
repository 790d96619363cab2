"""Event files and measured data."""
