"""Many nodes on NATS JetStream."""
