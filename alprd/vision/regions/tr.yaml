version: 1
name: Turkey
patterns:
  - "[0-8]9 A 9{4,5}"
  - "[0-8]9 AA 9{3,4}"
  - "[0-8]9 AAA 9{2,3}"
