"""The events of a lane: which one is owed, what it holds, and sending it."""
