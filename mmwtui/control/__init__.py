"""Controls: each sets the link weights, routes the bits and decides how many to admit."""
