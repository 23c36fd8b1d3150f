version: 1
name: Romania
groups: [eu]
patterns:
  - "AA 99 AAA"
  - "[B] 9{2,3} AAA"
