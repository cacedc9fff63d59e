"""What sets field data apart from one population: failure modes, a defective fraction, or groups."""
