version: 1
name: Massachusetts
groups: [us]
patterns:
  - "9AA A99"
  - "999 AA9"
  - "9AA 999"
  - "99A A99"
  - "9999 AA"
  - "9AAA 99"
