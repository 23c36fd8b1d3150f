"""Finding the vehicles that show no plate, in the picture of a fixed camera."""
