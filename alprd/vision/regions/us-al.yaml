version: 1
name: Alabama
groups: [us]
patterns:
  - "9AA9999"
  - "99AA999"
  - "9A9999A"
  - "99A999A"
