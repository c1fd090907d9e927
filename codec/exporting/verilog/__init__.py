"""The Verilog: each module includes parts beside it, and its `generator.py` gives the values of their blanks."""
