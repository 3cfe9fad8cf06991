"""Drawing on a grid of cells, with no terminal behind it."""
