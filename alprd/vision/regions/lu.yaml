version: 1
name: Luxembourg
groups: [eu]
patterns:
  - "AA 9999"
  - "9{4,5}"
