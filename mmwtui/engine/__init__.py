"""The frame loop, its meters and events, and Simulation."""
