version: 1
name: Latvia
groups: [eu]
patterns:
  - "AA 9{2,4}"
