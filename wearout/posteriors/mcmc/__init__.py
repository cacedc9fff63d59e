"""The posterior by PyMC and NUTS."""
