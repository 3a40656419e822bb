"""These have moved."""

from ncsimo._warnings import Digest, Notice, gathered

__all__ = ["Digest", "Notice", "gathered"]
