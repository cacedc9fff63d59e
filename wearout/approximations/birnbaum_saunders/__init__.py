"""Closed forms for complete Birnbaum–Saunders samples."""
