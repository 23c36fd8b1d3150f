version: 1
name: New Mexico
groups: [us]
patterns:
  - "999 AAA"
  - "AAA 999"
  - "AAAA99"
