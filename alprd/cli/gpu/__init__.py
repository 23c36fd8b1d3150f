"""`alprd gpu`, and the checks that it runs."""
