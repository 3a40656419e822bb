//! Draws of a channel of rays.
