"""A model in PyMC's terms. Importing any file here loads PyMC."""
