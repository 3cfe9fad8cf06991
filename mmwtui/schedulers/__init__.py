"""From link pressures to power shares: a file per method, and one registry."""
