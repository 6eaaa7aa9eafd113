"""The circuit, the device and facts about gates."""
