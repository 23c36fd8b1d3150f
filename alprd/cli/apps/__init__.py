"""The applications' commands. They work on the ledgers, whether or not the daemon runs."""
