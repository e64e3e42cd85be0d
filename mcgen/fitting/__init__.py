"""Estimating parameters from data, real or simulated."""
