version: 1
name: Ontario
groups: [ca]
patterns:
  - "AAAA 999"
  - "999 AAA"
  - "AA 99999"
