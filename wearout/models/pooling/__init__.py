"""What pooled groups need beyond one population: their rows by group, their integral, and their theorem."""
