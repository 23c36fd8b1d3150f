version: 1
name: Utah
groups: [us]
patterns:
  - "A99 9AA"
  - "999 AAA"
  - "9AAA9"
