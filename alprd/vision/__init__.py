"""Image to plates: locate, verify, rectify, read, syntax."""
