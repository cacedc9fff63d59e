"""The fast path to NUTS, for a two-parameter scale family: one model compiled by LLVM serves every data set."""
