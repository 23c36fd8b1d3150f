"""The engine that segments a plate into characters, and classifies each."""
