"""What is assumed: families, priors and structures, and the quantities and losses that are asked about."""
