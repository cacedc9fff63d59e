"""The stresses of an accelerated test: their laws, the tested conditions, and the figures that depend on them."""
