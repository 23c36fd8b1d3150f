version: 1
name: Maine
groups: [us]
patterns:
  - "9999 AA"
  - "999 AAA"
