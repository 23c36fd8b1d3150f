version: 1
name: Indiana
groups: [us]
patterns:
  - "999AAA"
  - "999A{1,2}"
  - "AAA999"
