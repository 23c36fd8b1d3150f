version: 1
name: Kansas
groups: [us]
patterns:
  - "999 AAA"
  - "9999AAA"
