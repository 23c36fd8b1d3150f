version: 1
name: Illinois
groups: [us]
patterns:
  - "AA 99999"
  - "A99 9999"
  - "999 9999"
  - "AAA 999"
