"""A reader per file format. Each gives a `Source`: plain data, and where each value stood."""
