version: 1
name: Slovakia
groups: [eu]
patterns:
  - "AA 999AA"
