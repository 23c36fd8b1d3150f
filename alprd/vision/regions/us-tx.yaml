version: 1
name: Texas
groups: [us]
patterns:
  - "AAA 9999"
  - "AA9 A999"
  - "AAA 999"
  - "999 AAA"
  - "A99 AAA"
  - "99A AA9"
