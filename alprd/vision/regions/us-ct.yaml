version: 1
name: Connecticut
groups: [us]
patterns:
  - "AA 99999"
  - "999 AAA"
  - "9AAAA9"
