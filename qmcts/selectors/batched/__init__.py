"""Selectors on a device: its noise is measured, and its shots come in a few batches."""
