version: 1
name: Finland
groups: [eu]
patterns:
  - "A{2,3} 9{1,3}"
