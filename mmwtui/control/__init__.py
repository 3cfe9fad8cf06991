"""Who admits bits, routes them and sets the pressures: a file per control, and one registry."""
