"""Lowering gates to a native set."""
