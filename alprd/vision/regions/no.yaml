version: 1
name: Norway
groups: [eu]
patterns:
  - "AA 99999"
  - "AA 9999"
