version: 1
name: Iceland
groups: [eu]
patterns:
  - "AA X99"
