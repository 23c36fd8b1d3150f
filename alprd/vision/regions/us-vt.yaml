version: 1
name: Vermont
groups: [us]
patterns:
  - "AAA 999"
  - "999A999"
