version: 1
name: Manitoba
groups: [ca]
patterns:
  - "AAA 999"
