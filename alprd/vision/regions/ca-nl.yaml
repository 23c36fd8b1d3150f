version: 1
name: Newfoundland and Labrador
groups: [ca]
patterns:
  - "AAA 999"
