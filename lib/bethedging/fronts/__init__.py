"""Integrators of the Fisher equation, and estimates of speed from them."""
