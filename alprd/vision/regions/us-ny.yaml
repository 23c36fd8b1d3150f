version: 1
name: New York
groups: [us]
patterns:
  - "AAA 9999"
  - "99999 AA"
