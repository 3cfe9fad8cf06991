"""The frame loop, its traffic and metrics, and Simulation."""
