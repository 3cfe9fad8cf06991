"""A scenario and a seed made into nodes, channels, links and flows."""
