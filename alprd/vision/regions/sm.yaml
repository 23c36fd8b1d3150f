version: 1
name: San Marino
groups: [eu]
patterns:
  - "A9999"
