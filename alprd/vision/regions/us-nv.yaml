version: 1
name: Nevada
groups: [us]
patterns:
  - "999 AAA"
  - "99A 999"
  - "999 A99"
