"""One file for each process that gives string ends a spin."""
