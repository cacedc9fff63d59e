"""Functions that take NumPy arrays, Taylor jets and PyTensor variables alike.

Families, priors and quantities are written once over these.
"""

from wearout.numerics.elementary import *  # noqa: F403
from wearout.numerics.incomplete_gamma import log_gamma_cdf as log_gamma_cdf
from wearout.numerics.incomplete_gamma import log_gamma_sf as log_gamma_sf
