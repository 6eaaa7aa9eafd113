"""The `tessera` router: a tournament of commutation-aware beam searches."""
