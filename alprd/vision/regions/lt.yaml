version: 1
name: Lithuania
groups: [eu]
patterns:
  - "AAA 999"
