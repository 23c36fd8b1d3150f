version: 1
name: Ohio
groups: [us]
patterns:
  - "AAA 9999"
  - "AA99AA"
