version: 1
name: Minnesota
groups: [us]
patterns:
  - "999 AAA"
  - "AAA 999"
