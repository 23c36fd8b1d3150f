"""Access control: who may pass, and opening the gate."""
