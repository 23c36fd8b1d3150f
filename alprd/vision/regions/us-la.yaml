version: 1
name: Louisiana
groups: [us]
patterns:
  - "999 AAA"
  - "AAA 999"
  - "A999999"
