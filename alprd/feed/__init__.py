"""Events, the journal, the hub that publishes, and the client that reads."""
