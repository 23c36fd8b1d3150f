version: 1
name: Indonesia
patterns:
  - "A{1,2} [1-9]999 A{1,3}"
