version: 1
name: Washington
groups: [us]
patterns:
  - "AAA9999"
  - "999 AAA"
  - "A99999A"
