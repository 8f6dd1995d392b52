"""Talks to reckond, the daemon that tells a vehicle where it is. `reckon.recording` reads what it has recorded."""
from reckon import v1
from reckon.address import Address, Keys
from reckon.client import Control, Ingest, Publication, Refused, Subscriber

__all__ = ["Address", "Control", "Ingest", "Keys", "Publication", "Refused", "Subscriber", "v1"]
