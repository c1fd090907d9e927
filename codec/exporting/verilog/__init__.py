"""The Verilog encoder and decoder: each module includes parts beside it, and `generator.py` fills in their blanks."""
