version: 1
name: Arizona
groups: [us]
patterns:
  - "AAA9999"
  - "999 AAA"
  - "XXX9XX"
  - "XXX 9XX"
