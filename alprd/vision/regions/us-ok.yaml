version: 1
name: Oklahoma
groups: [us]
patterns:
  - "AAA 999"
  - "999AAA"
