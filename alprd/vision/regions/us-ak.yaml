version: 1
name: Alaska
groups: [us]
patterns:
  - "AAA 999"
