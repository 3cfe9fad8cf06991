"""Price control, by dual decomposition: a price on each link sets the rates, routes and weights."""
