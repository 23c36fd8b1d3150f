"""alprd reads licence plates and publishes them. Only the names in `__all__` are public."""
