"""The store: one SQLite file that keeps a study's designs, counts and sizings."""
