"""The Verilog of pages."""
