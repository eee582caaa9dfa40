"""The layouts in which head counts come."""
