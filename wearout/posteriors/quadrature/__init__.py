"""The exact posterior, by adaptive quadrature. Nothing here imports PyMC."""
