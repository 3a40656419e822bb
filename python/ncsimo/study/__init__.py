"""Many points at once: the sweep, its store and its workers."""
