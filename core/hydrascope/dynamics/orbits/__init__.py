"""What every layer shares: starts, coordinates, the table of attractors, and `Motion`."""
