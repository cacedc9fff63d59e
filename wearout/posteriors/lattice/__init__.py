"""The fast referee of a stress model: sums over a lattice that is fitted to the posterior, slice by slice."""
