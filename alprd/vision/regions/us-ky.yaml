version: 1
name: Kentucky
groups: [us]
patterns:
  - "999 AAA"
  - "A9A999"
  - "AAA9999"
