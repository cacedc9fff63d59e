"""Closed forms for the Weibull family."""
