"""The SER by Monte Carlo."""
