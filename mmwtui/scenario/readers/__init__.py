"""A reader per file format. Each gives a `Plan`: tables of sites and links, still as text."""
