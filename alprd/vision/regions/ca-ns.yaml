version: 1
name: Nova Scotia
groups: [ca]
patterns:
  - "AAA 999"
