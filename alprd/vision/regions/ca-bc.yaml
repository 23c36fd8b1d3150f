version: 1
name: British Columbia
groups: [ca]
patterns:
  - "AA9 99A"
  - "999 AAA"
  - "AAA 999"
  - "AA999A"
