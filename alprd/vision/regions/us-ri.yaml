version: 1
name: Rhode Island
groups: [us]
patterns:
  - "AA 999"
  - "999 999"
  - "9AA 999"
  - "99999"
