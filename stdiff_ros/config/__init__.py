"""The table of parameters, the input types, and parameter files."""
