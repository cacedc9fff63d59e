"""A model as the text of a program in plain PyMC. Nothing here imports PyMC."""
