version: 1
name: Arkansas
groups: [us]
patterns:
  - "999 AAA"
  - "AAA 99A"
