version: 1
name: Montana
groups: [us]
patterns:
  - "9 99999A"
  - "99 9999A"
  - "AAA999"
