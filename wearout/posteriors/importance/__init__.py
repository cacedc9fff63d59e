"""The referee of any model with up to five parameters: importance sampling on Sobol points."""
