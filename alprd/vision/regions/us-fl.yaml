version: 1
name: Florida
groups: [us]
patterns:
  - "AAA A99"
  - "999 AAA"
  - "A99 9AA"
  - "99A AAA"
  - "AA9 9AA"
