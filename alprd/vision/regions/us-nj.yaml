version: 1
name: New Jersey
groups: [us]
patterns:
  - "A99 AAA"
  - "AAA 99A"
  - "AA 999A"
