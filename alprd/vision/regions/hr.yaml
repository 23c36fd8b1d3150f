version: 1
name: Croatia
groups: [eu]
patterns:
  - "AA 9{3,4} A{1,2}"
