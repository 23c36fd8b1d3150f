version: 1
name: New Hampshire
groups: [us]
patterns:
  - "999 9999"
  - "999 999"
