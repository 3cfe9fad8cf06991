"""Packet arrivals, and the queues that hold the bits."""
