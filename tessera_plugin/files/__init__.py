"""Reading and writing circuits and devices."""
