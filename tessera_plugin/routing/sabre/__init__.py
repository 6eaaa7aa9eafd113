"""The SABRE router."""
