"""The fit: its summary, an engineer's answers, checks of the model against its data, and its file."""
