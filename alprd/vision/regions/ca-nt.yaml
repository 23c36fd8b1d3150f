version: 1
name: Northwest Territories
groups: [ca]
patterns:
  - "999999"
