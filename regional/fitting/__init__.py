"""Fit a daily model to measurements, by sections 6.4 to 6.6 of EPA's 2024 overview report."""
