"""The commands that work on the feed and its journal."""
