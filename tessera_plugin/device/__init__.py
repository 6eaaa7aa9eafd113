"""The device: its couplers, error rates, prices and connected parts."""
