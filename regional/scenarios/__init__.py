"""Changes to a baseline: what a scenario file may say, and what it does to a herd."""
