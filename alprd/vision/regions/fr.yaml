version: 1
name: France
groups: [eu]
patterns:
  - "[A-HJ-NP-TV-Z]{2} 999 [A-HJ-NP-TV-Z]{2}"
  - "9{3,4} AA 99"
  - "9{2,3} AAA 99"
