"""Training the network that names a vehicle's type and colour."""
