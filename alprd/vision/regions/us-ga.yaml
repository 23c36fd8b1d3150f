version: 1
name: Georgia
groups: [us]
patterns:
  - "AAA9999"
  - "AAA 999"
  - "9999 AAA"
