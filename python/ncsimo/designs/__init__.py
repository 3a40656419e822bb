"""Schemes for a link, and antennas for a target."""
