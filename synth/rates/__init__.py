"""Weights, and the rates and capacities that judge them."""
