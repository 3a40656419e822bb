"""The SER by calculation."""
