"""Bags and tables, as recordings."""
