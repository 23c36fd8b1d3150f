version: 1
name: Sweden
groups: [eu]
patterns:
  - "AAA 999"
  - "AAA 99A"
