version: 1
name: South Carolina
groups: [us]
patterns:
  - "AAA 999"
  - "999AAA"
  - "9999AA"
