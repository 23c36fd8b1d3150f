version: 1
name: Virginia
groups: [us]
patterns:
  - "AAA 9999"
