version: 1
name: Missouri
groups: [us]
patterns:
  - "AA9 A9A"
  - "9AA 999"
  - "999 AAA"
  - "99A 9AA"
