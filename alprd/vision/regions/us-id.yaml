version: 1
name: Idaho
groups: [us]
patterns:
  - "A 999999"
  - "9A 99999"
  - "9A A9999"
  - "9A AA999"
