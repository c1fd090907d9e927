"""The Verilog of an endless stream."""
