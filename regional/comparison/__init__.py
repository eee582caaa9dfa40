"""Compare runs: what changed, where, and why."""
