"""The C encoder and decoder: `code.c` includes the parts beside it, and `generator.py` fills in their blanks."""
