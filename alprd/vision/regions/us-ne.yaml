version: 1
name: Nebraska
groups: [us]
patterns:
  - "AAA 999"
  - "9 A9999"
  - "99 A9{3,4}"
  - "99 AA99"
