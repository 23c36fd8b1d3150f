version: 1
name: North Macedonia
groups: [eu]
patterns:
  - "AA 9{3,4} AA"
