"""The exact posteriors of many samples at once, on grids. Arrays have the samples along their last axis."""
