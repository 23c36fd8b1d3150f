"""`alprd demo`, and the site that it runs."""
