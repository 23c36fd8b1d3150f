version: 1
name: South Dakota
groups: [us]
patterns:
  - "9A9 999"
  - "9AA 999"
  - "99A 999"
  - "99A A99"
