version: 1
name: United Kingdom
groups: [eu]
patterns:
  - "[A-HJ-PR-Y]{2}99 [A-HJ-PR-Z]{3}"
  - "A[1-9]9{0,2} AAA"
  - "AAA [1-9]9{0,2}A"
  - "AAA [1-9]999"
