version: 1
name: Iowa
groups: [us]
patterns:
  - "AAA 999"
  - "999 AAA"
