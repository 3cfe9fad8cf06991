"""Price control: a price per link, kept apart from the data, sets rates, routes and pressures."""
