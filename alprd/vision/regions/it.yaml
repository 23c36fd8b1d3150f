version: 1
name: Italy
groups: [eu]
patterns:
  - "[A-HJ-NPR-TV-Z]{2} 999[A-HJ-NPR-TV-Z]{2}"
  - "AA 99999"
