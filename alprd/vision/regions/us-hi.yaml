version: 1
name: Hawaii
groups: [us]
patterns:
  - "AAA 999"
