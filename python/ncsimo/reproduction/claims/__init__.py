"""The paper's claims, section by section, each with the check that judges it."""
