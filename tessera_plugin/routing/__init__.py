"""Inserting SWAPs. Routers search on integers and return a schedule; one writer turns it into gates."""
