"""The doors: `Question` for a scheme and `analyze` for any function. All input is checked here."""
