"""Configuration, the supervisor and its workers, metrics and systemd."""
