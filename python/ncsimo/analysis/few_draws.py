"""Moved to model/draws.py."""

from ncsimo.model.draws import few_draws_note as few_draws_note
