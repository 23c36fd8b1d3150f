version: 1
name: Prince Edward Island
groups: [ca]
patterns:
  - "AA 999"
  - "999 AAA"
