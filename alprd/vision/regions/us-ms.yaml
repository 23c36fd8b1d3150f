version: 1
name: Mississippi
groups: [us]
patterns:
  - "AAA 9999"
  - "AAA 999"
