version: 1
name: Wisconsin
groups: [us]
patterns:
  - "AAA 9999"
  - "999 AAA"
  - "AA 9999"
