"""A user's own PyMC model, adapted to the one `Model`."""

from wearout import stack

stack.library("pymc")  # before any module here imports it, so that its notices are held back
