"""Choosing where each logical qubit starts."""
