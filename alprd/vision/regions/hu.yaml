version: 1
name: Hungary
groups: [eu]
patterns:
  - "AAA 999"
  - "AA AA 999"
