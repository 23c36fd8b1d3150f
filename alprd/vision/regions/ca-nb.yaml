version: 1
name: New Brunswick
groups: [ca]
patterns:
  - "AAA 999"
