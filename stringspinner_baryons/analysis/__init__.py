"""From events to tables and plots, compared with measurements."""
