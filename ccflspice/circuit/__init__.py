"""A small typed circuit representation, and its netlist text in each dialect."""
