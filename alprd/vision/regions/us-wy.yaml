version: 1
name: Wyoming
groups: [us]
patterns:
  - "9{1,2} 9{4,5}"
  - "9{1,2} 999A{1,2}"
