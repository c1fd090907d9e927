"""The C of bare pages."""
