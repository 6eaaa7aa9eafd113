"""The families of cases that `fuzz.py` draws from. They use only Tessera's public names."""
