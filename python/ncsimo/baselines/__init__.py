"""Receivers that use phases, to show what energy detection gives up."""
