version: 1
name: Spain
groups: [eu]
patterns:
  - "9999 [BCDFGHJ-NPR-TV-Z]{3}"
  - "A{1,2} 9999 A{1,2}"
