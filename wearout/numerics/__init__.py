"""Derivatives, root finders, optimisers and integration rules. They know nothing of lives."""
