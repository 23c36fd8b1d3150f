version: 1
name: North Carolina
groups: [us]
patterns:
  - "AAA 9999"
  - "AA 9999"
