version: 1
name: Cyprus
groups: [eu]
patterns:
  - "AAA 999"
