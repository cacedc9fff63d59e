"""The course: its notebooks, and a way to hand them out."""
