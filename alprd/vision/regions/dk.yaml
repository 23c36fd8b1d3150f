version: 1
name: Denmark
groups: [eu]
patterns:
  - "AA 99 999"
