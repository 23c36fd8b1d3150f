version: 1
name: Oregon
groups: [us]
patterns:
  - "999 AAA"
  - "AAA 999"
