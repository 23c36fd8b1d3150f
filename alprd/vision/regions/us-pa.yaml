version: 1
name: Pennsylvania
groups: [us]
patterns:
  - "AAA 9999"
