version: 1
name: Albania
groups: [eu]
patterns:
  - "AA 999 AA"
