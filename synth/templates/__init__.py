"""Synthesis for a template: each position of a page gets its own states and words, so that the pins are met."""
