"""The mathematics of a model whose log scale is linear in its conditions: variables, existence and the box."""
