"""The C: each `code.c` includes the parts beside it, and its `generator.py` gives the values of their blanks."""
