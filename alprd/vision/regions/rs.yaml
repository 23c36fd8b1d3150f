version: 1
name: Serbia
groups: [eu]
patterns:
  - "AA 9{3,4} AA"
