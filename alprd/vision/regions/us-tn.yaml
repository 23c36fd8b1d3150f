version: 1
name: Tennessee
groups: [us]
patterns:
  - "A99 99A"
  - "999 AAA"
  - "9A9 9A9"
  - "AAA 9999"
  - "999 AAAA"
