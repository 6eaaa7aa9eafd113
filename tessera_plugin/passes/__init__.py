"""The passes: thin users of `translation`, `routing` and `layout`."""
