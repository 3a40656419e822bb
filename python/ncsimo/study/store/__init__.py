"""The store: one SQLite file that keeps a study's designs and counts."""

from ncsimo.study.store.database import is_store
from ncsimo.study.store.results import read_results

__all__ = ["is_store", "read_results"]
