"""The live page, and the HTTP routes behind it."""
