version: 1
name: District of Columbia
groups: [us]
patterns:
  - "AA 9999"
