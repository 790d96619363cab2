"""How observables and their Monte Carlo errors are estimated from weighted events."""
