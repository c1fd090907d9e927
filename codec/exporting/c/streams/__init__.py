"""The C of endless streams."""
