version: 1
name: Quebec
groups: [ca]
patterns:
  - "A99 AAA"
  - "999 AAA"
  - "AAA 99A"
  - "[F]AA9999"
