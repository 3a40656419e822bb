"""Error-correcting codes, and the labels that map their bits to levels."""
