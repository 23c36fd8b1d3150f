version: 1
name: Colorado
groups: [us]
patterns:
  - "999 AAA"
  - "AAA 999"
  - "AAA A99"
