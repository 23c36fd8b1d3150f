"""The commands that set up, run and maintain a site."""
