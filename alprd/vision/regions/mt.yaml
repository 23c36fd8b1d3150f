version: 1
name: Malta
groups: [eu]
patterns:
  - "AAA 999"
