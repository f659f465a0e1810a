"""Shots on a real or virtual quantum computer, through any cirq.Sampler."""
