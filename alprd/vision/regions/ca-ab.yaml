version: 1
name: Alberta
groups: [ca]
patterns:
  - "AAA 9999"
  - "AAA 999"
